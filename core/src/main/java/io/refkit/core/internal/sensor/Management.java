package io.refkit.core.internal.sensor;

import java.lang.ref.Reference;
import java.util.ServiceConfigurationError;
import java.util.function.Supplier;

/**
 * Guards the JVM's management beans. Their module may be absent, and loading them takes tens of
 * milliseconds. Any thread may call it.
 *
 * <p>A class whose initializer runs out of memory stays broken, for the whole program if it is the
 * JDK's. So the first use checks for room and loads all the beans, and this class has no
 * initializer. Without room that use throws {@link OutOfMemoryError}, and the next tries again.
 */
public final class Management {
  private static final int UNTRIED = 0;
  private static final int USABLE = 1;
  private static final int ABSENT = 2;
  private static final int BROKEN = 3;

  /** What the classes keep, with a margin, in pieces that no collector treats as huge. */
  private static final int TRIAL_PIECES = 16;

  private static final int TRIAL_PIECE_BYTES = 32 * 1024;

  /** What loading them allocates, garbage included. */
  private static final long AMPLE_BYTES = 4 << 20;

  private static volatile int state;

  private Management() {}

  /**
   * Checks for room to load some hundred classes. It waits for a load that is under way, whose room
   * it might otherwise take.
   *
   * @throws OutOfMemoryError if there is none
   */
  public static synchronized void checkRoom() {
    Reference.reachabilityFence(new byte[TRIAL_PIECES][TRIAL_PIECE_BYTES]);
  }

  /** Returns the value of one of the JVM's flags, or the fallback if that cannot be known. */
  public static String flag(String name, String fallback) {
    return ask(() -> Beans.flag(name, fallback), fallback);
  }

  /** Returns whether the beans can be used, having loaded them if so. */
  public static boolean isUsable() {
    if (state == UNTRIED) {
      load();
    }
    return state == USABLE;
  }

  /** The same for a caller who can do without them, and so should not strain a crowded heap. */
  static boolean isUsableWithoutCollecting() {
    Runtime heap = Runtime.getRuntime();
    long free = heap.maxMemory() - heap.totalMemory() + heap.freeMemory();
    try {
      return (state != UNTRIED || free >= AMPLE_BYTES) && isUsable();
    } catch (OutOfMemoryError full) {
      return false;
    }
  }

  static boolean isAbsent() {
    return state == ABSENT;
  }

  /** Returns what the beans say, or else the fallback. */
  static <T> T ask(Supplier<T> beans, T fallback) {
    try {
      return isUsable() ? beans.get() : fallback;
    } catch (LinkageError | ServiceConfigurationError failedToStart) {
      state = BROKEN;
      return fallback;
    }
  }

  private static synchronized void load() {
    if (state != UNTRIED) {
      return;
    } else if (ModuleLayer.boot().findModule("jdk.management").isEmpty()) {
      state = ABSENT;
      return;
    }
    checkRoom();
    try {
      Beans.load();
      state = USABLE;
    } catch (LinkageError | ServiceConfigurationError failedToStart) {
      state = BROKEN;
    }
  }
}
