package io.refkit.cache.internal.table;

import java.util.Objects;
import java.util.function.BiPredicate;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** When two keys are the same. Only {@link #EQUALS} is known to agree with {@code compareTo}. */
public final class KeyEquivalence {
  /** By {@code equals} and {@code hashCode}. */
  public static final KeyEquivalence EQUALS = new KeyEquivalence(null, null);

  /** By identity. */
  public static final KeyEquivalence IDENTITY = new KeyEquivalence(null, null);

  private final @Nullable ToIntFunction<Object> hash;
  private final @Nullable BiPredicate<Object, Object> same;

  private KeyEquivalence(
      @Nullable ToIntFunction<Object> hash, @Nullable BiPredicate<Object, Object> same) {
    this.hash = hash;
    this.same = same;
  }

  /** Returns an equivalence of the user's. */
  public static KeyEquivalence of(ToIntFunction<Object> hash, BiPredicate<Object, Object> same) {
    return new KeyEquivalence(hash, same);
  }

  /** Returns the key's hash code. */
  public int hash(Object key) {
    if (this == EQUALS) {
      // Where a call has only met the default hashCode, JDK 25 makes it a native call. The one in
      // Objects has met all kinds, and so gets the intrinsic.
      return Objects.hashCode(key);
    }
    return hash == null ? System.identityHashCode(key) : hash.applyAsInt(key);
  }

  /** Returns whether a key that was asked for is the same as a stored one. */
  public boolean same(Object asked, Object stored) {
    if (this == EQUALS) {
      return asked.equals(stored);
    }
    return same == null ? asked == stored : same.test(asked, stored);
  }
}
