package io.refkit.cache;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalListener;
import io.refkit.cache.internal.map.ReferenceTable;
import io.refkit.cache.internal.map.Strength;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.core.RefHandler;
import io.refkit.core.WeakRef;
import io.refkit.core.internal.retention.Wording;
import io.refkit.core.internal.support.Checks;
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiPredicate;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * A concurrent map with strong, weak or soft keys and values. It rejects nulls. An entry is removed
 * in the background once its key or its value has been collected, and {@code size()} counts it
 * until then.
 *
 * <p><b>Which key keeps an entry:</b> the instance that it was created with. A write with an equal
 * key changes the value and keeps the first instance; to change that, remove the entry first.
 *
 * <p><b>A strong or soft value that refers to its own weak key</b> keeps that key alive. Let it
 * refer to the key through a {@link WeakRef}, or use {@link Builder#weakValues()}. Strong values
 * are sampled for this in the background, and each kind of path from a value to its weak or soft
 * key is logged once.
 *
 * <p>Reads take no lock and allocate nothing. {@code compute}, {@code merge} and related methods
 * are atomic per key and run their function once, under no lock. Other writers of that key wait,
 * and readers see the old value. A function may use other keys; if it writes its own, or waits for
 * a thread's function that does, it gets an {@link IllegalStateException}. Values compare by {@code
 * equals}. Iterators are weakly consistent and never return a collected key or value.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
public final class ReferenceMap<K, V> extends TableMap<K, V> implements ConcurrentMap<K, V> {
  private static final Wording VALUE_REACHES_KEY =
      ReferenceTable.valueReachesKey(ReferenceMap.class);

  private ReferenceMap(ReferenceTable table) {
    super(table, false);
  }

  /**
   * Returns a builder whose defaults are strong keys and values, compared by {@code equals}.
   *
   * @param <K> the type of the keys
   * @param <V> the type of the values
   * @return a builder
   */
  public static <K, V> Builder<K, V> builder() {
    return new Builder<>();
  }

  /**
   * Builds a {@link ReferenceMap}. Setting an option twice, or one that contradicts another, throws
   * an {@link IllegalStateException}.
   *
   * @param <K> the type of the keys
   * @param <V> the type of the values
   */
  public static final class Builder<K, V> {
    private @Nullable Strength keys;
    private @Nullable Strength values;
    private @Nullable KeyEquivalence equivalence;
    private @Nullable RemovalListener<Object, Object> listener;
    private @Nullable RefHandler handler;

    private Builder() {}

    /** {@return this builder, with keys held weakly} */
    public Builder<K, V> weakKeys() {
      return keys(Strength.WEAK);
    }

    /** {@return this builder, with keys held softly} */
    public Builder<K, V> softKeys() {
      return keys(Strength.SOFT);
    }

    /** {@return this builder, with values held weakly} */
    public Builder<K, V> weakValues() {
      return values(Strength.WEAK);
    }

    /** {@return this builder, with values held softly} */
    public Builder<K, V> softValues() {
      return values(Strength.SOFT);
    }

    /** {@return this builder, with keys compared by identity} */
    public Builder<K, V> identityKeys() {
      return equivalence(KeyEquivalence.IDENTITY);
    }

    /**
     * Sets a custom key equivalence. The functions also receive the arguments of {@code get} and
     * {@code remove}, and are never called under a lock.
     *
     * @param hash gives equal results for keys that are the same
     * @param equals says whether two keys are the same
     * @return this builder
     */
    @SuppressWarnings("unchecked") // a key of another type gets Map's ClassCastException
    public Builder<K, V> keyEquivalence(
        ToIntFunction<? super K> hash, BiPredicate<? super K, ? super K> equals) {
      return equivalence(
          KeyEquivalence.of(
              (ToIntFunction<Object>) requireNonNull(hash, "hash"),
              (BiPredicate<Object, Object>) requireNonNull(equals, "equals")));
    }

    /**
     * Sets a listener that is notified once of each removal, on one of the handler's workers. A
     * collected key or value is passed as null. If the listener falls behind, writers are
     * throttled.
     *
     * @param listener the listener; calls may overlap, and a failure is logged
     * @return this builder
     */
    @SuppressWarnings("unchecked") // the table holds only this map's keys and values
    public Builder<K, V> removalListener(RemovalListener<? super K, ? super V> listener) {
      Checks.unset(this.listener, "removalListener");
      this.listener = (RemovalListener<Object, Object>) requireNonNull(listener, "listener");
      return this;
    }

    /**
     * Sets the handler that removes collected entries, and whose soft policy applies.
     *
     * @param handler the handler; the default is the shared one
     * @return this builder
     */
    public Builder<K, V> handler(RefHandler handler) {
      Checks.unset(this.handler, "handler");
      this.handler = requireNonNull(handler, "handler");
      return this;
    }

    /** {@return a new, empty map} */
    public ReferenceMap<K, V> build() {
      return new ReferenceMap<>(
          new ReferenceTable(
              keys == null ? Strength.STRONG : keys,
              values == null ? Strength.STRONG : values,
              equivalence == null ? KeyEquivalence.EQUALS : equivalence,
              listener,
              handler == null ? RefHandler.shared() : handler,
              VALUE_REACHES_KEY));
    }

    private Builder<K, V> keys(Strength strength) {
      Checks.unset(keys, "The keys' strength (weakKeys or softKeys)");
      keys = strength;
      return this;
    }

    private Builder<K, V> values(Strength strength) {
      Checks.unset(values, "The values' strength (weakValues or softValues)");
      values = strength;
      return this;
    }

    private Builder<K, V> equivalence(KeyEquivalence chosen) {
      if (equivalence != null) {
        throw new IllegalStateException("Call only one of identityKeys and keyEquivalence, once.");
      }
      equivalence = chosen;
      return this;
    }
  }
}
