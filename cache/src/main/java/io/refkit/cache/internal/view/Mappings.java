package io.refkit.cache.internal.view;

import io.refkit.cache.internal.table.Expected;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Nulls;
import io.refkit.cache.internal.table.Table;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** What the map view needs of a map or a cache. Neither keys nor values are ever null here. */
public interface Mappings {
  /** Returns the table that holds the mappings. */
  Table table();

  /** Returns whether keys are the same exactly if they are equal, as they are in a set. */
  default boolean comparesKeysByEquals() {
    return false;
  }

  /** Returns the key's value or null, as a use of the mapping. */
  @Nullable Object get(Object key);

  /** Returns the key's value or null, with no effect on the mapping. */
  @Nullable Object peek(Object key);

  /** Returns the value of a node of the table, or null if it has none. */
  @Nullable Object valueOf(Node node);

  /** As {@link #valueOf}, but also for a node that is found by its key and is not iterated. */
  default @Nullable Object hiddenValueOf(Node node) {
    return valueOf(node);
  }

  /**
   * Sets the key's value, or with null removes it, if the present value is as {@link Expected}.
   *
   * @return the value that was there, whether or not it was replaced
   */
  @Nullable Object exchange(Object key, @Nullable Object expected, @Nullable Object update);

  /** Replaces the key's value by the function's result, atomically. Null stands for no mapping. */
  @Nullable Object compute(Object key, UnaryOperator<@Nullable Object> function);

  /** Returns the key's value, from the function if it has none. */
  default @Nullable Object computeIfAbsent(Object key, Supplier<@Nullable Object> function) {
    return compute(key, present -> present != null ? present : function.get());
  }

  /** As {@link #compute}, with a function that leaves an absent key absent. */
  default @Nullable Object computeIfPresent(Object key, UnaryOperator<@Nullable Object> function) {
    return compute(key, function);
  }

  /** As {@link #get}, but it gives the value that was found even if its use replaces that. */
  default @Nullable Object occupant(Object key) {
    return get(key);
  }

  /** Notes that {@code computeIfAbsent} found a value, which a cache counts as a hit. */
  default void found() {}

  /** Removes a node by its identity if its value is as expected, and returns whether it did. */
  boolean remove(Node node, Object expected);

  /** Drops the expired values that a cache keeps for failed loads: of these keys, or all. */
  default void removeStale(@Nullable Predicate<Object> byKey) {}

  /** Removes every mapping. */
  void clear();

  /** Calls a user's function that makes a value, which a cache counts as a load. */
  default @Nullable Object make(Supplier<@Nullable Object> function) {
    return function.get();
  }

  /** Returns whether two values that this has given out are one, and not merely equal. */
  default boolean isSame(@Nullable Object one, @Nullable Object other) {
    return one == other;
  }

  /** Returns whether it may give out copies, by which an unchanged value cannot be recognized. */
  default boolean givesCopies() {
    return false;
  }

  /** Returns whether two stored values are one, or are equal. */
  default boolean matches(Object wanted, Object stored) {
    return isSame(wanted, stored) || Objects.equals(Nulls.unmask(wanted), Nulls.unmask(stored));
  }

  /** Returns a key's value for a write that depends on it, which waits for a load in a cache. */
  default @Nullable Object settled(Object key) {
    return peek(key);
  }
}
