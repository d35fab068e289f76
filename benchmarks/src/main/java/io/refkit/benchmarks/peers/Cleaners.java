package io.refkit.benchmarks.peers;

import io.refkit.cleaner.ResourceCleaner;
import java.lang.ref.Cleaner;
import java.util.function.BiFunction;

/** The cleaners under test. */
public final class Cleaners {
  private Cleaners() {}

  /** Creates a cleaner by name, and returns its {@code register}. */
  public static BiFunction<Object, Runnable, Cleaner.Cleanable> named(String name) {
    return switch (name) {
      case "Refkit" -> ResourceCleaner.create()::register;
      case "JDK" -> Cleaner.create()::register;
      default -> throw new IllegalArgumentException(name);
    };
  }
}
