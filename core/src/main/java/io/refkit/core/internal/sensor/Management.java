package io.refkit.core.internal.sensor;

import java.util.ServiceConfigurationError;
import java.util.function.Supplier;

/**
 * Says whether the JVM's management beans can be used. Their module may be absent, and a class of
 * theirs that was first needed on a full heap stays broken. Any thread may call it.
 */
final class Management {
  static final boolean PRESENT = ModuleLayer.boot().findModule("jdk.management").isPresent();

  private static volatile boolean broken;

  private Management() {}

  static boolean isUsable() {
    return PRESENT && !broken;
  }

  static void giveUp() {
    broken = true;
  }

  /** Returns what the beans say, or else the fallback. */
  static <T> T ask(Supplier<T> beans, T fallback) {
    try {
      return isUsable() ? beans.get() : fallback;
    } catch (LinkageError | ServiceConfigurationError failedToStart) {
      giveUp();
      return fallback;
    }
  }
}
