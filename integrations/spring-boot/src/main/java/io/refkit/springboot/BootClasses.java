package io.refkit.springboot;

import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;

/** Finds the classes that Boot 4 moved, so that one jar serves Boot 3 and 4. */
final class BootClasses {
  private BootClasses() {}

  /** Returns the class of this simple name in Boot's cache auto-configuration. */
  static Optional<Class<?>> cache(String name, @Nullable ClassLoader classes) {
    return first(name, classes, "cache.autoconfigure.", "autoconfigure.cache.");
  }

  /** Returns the class of this simple name in Actuator's health API. */
  static Optional<Class<?>> health(String name, @Nullable ClassLoader classes) {
    return first(name, classes, "health.contributor.", "actuate.health.");
  }

  private static Optional<Class<?>> first(
      String name, @Nullable ClassLoader classes, String inBoot4, String inBoot3) {
    return Stream.of(inBoot4, inBoot3)
        .flatMap(place -> named("org.springframework.boot." + place + name, classes).stream())
        .findFirst();
  }

  /** Returns the class of this full name, if the application has it. */
  static Optional<Class<?>> named(String name, @Nullable ClassLoader classes) {
    return ClassUtils.isPresent(name, classes)
        ? Optional.of(ClassUtils.resolveClassName(name, classes))
        : Optional.empty();
  }
}
