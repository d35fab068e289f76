package io.refkit.cache;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.map.ReferenceTable;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.core.RefHandler;

/**
 * Gives equal objects one canonical instance, without keeping any alive. Safe for any number of
 * threads; finding an instance takes no lock and allocates nothing.
 *
 * @param <T> the type of the objects, which should be immutable
 */
public final class Interner<T> {
  private final ReferenceTable table;

  private Interner(RefHandler handler) {
    table = ReferenceTable.weakKeys(KeyEquivalence.EQUALS, handler, null);
  }

  /**
   * Creates an interner that holds its instances weakly.
   *
   * @param <T> the type of the objects
   * @return an empty interner
   */
  public static <T> Interner<T> weak() {
    return new Interner<>(RefHandler.shared());
  }

  /**
   * Creates an interner that holds its instances weakly, whose collected entries the given handler
   * removes.
   *
   * @param <T> the type of the objects
   * @param handler the handler
   * @return an empty interner
   */
  public static <T> Interner<T> weak(RefHandler handler) {
    return new Interner<>(handler);
  }

  /**
   * Finds the canonical instance.
   *
   * @param sample the object, which becomes canonical if no equal one is
   * @return an object equal to the sample, the same for all callers while it is reachable
   */
  @SuppressWarnings("unchecked")
  public T intern(T sample) {
    requireNonNull(sample, "sample");
    while (true) {
      Object canonical = table.getKey(sample);
      if (canonical != null) {
        return (T) canonical;
      }
      if (table.exchange(sample, null, true) == null) {
        return sample;
      }
    }
  }
}
