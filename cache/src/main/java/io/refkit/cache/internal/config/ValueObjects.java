package io.refkit.cache.internal.config;

import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Finds out whether the JVM has value classes, whose instances no reference can refer to. */
final class ValueObjects {
  private ValueObjects() {}

  /** Returns the JVM's test for identity, or null if every object has one. */
  static @Nullable Predicate<Object> identityTest() {
    try {
      java.lang.reflect.Method test = Objects.class.getMethod("hasIdentity", Object.class);
      // Without the preview features, a JDK that has the method still boxes numbers with identity.
      return test(test, 1) ? null : object -> test(test, object);
    } catch (NoSuchMethodException | IllegalStateException absent) {
      return null;
    }
  }

  private static boolean test(java.lang.reflect.Method test, Object object) {
    try {
      return (Boolean) test.invoke(null, object);
    } catch (ReflectiveOperationException refused) {
      throw new IllegalStateException("Objects.hasIdentity cannot be called", refused);
    }
  }
}
