package io.refkit.cache.internal.table;

import java.util.function.BiPredicate;
import java.util.function.ToIntFunction;

/** When two keys are the same. Only {@link #EQUALS} is known to agree with {@code compareTo}. */
public record KeyEquivalence(ToIntFunction<Object> hash, BiPredicate<Object, Object> same) {
  /** By {@code equals} and {@code hashCode}. */
  public static final KeyEquivalence EQUALS = new KeyEquivalence(Object::hashCode, Object::equals);

  /** By identity. */
  public static final KeyEquivalence IDENTITY =
      new KeyEquivalence(System::identityHashCode, (a, b) -> a == b);
}
