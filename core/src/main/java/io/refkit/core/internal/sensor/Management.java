package io.refkit.core.internal.sensor;

import java.util.ServiceConfigurationError;
import java.util.function.Supplier;

/**
 * Guards the JVM's management beans. Their module may be absent, and loading them takes tens of
 * milliseconds. Any thread may call it.
 *
 * <p>A class whose initializer runs out of memory stays broken, for the whole program if it is the
 * JDK's. So the first use checks for room and loads all the beans, and this class has no
 * initializer. It never finds out by trying: many JVMs are set to exit on their first {@link
 * OutOfMemoryError}.
 */
public final class Management {
  private static final int UNTRIED = 0;
  private static final int USABLE = 1;
  private static final int ABSENT = 2;
  private static final int BROKEN = 3;

  /** What some hundred classes keep, with a margin... */
  private static final long ROOM_BYTES = 2 << 20;

  /** ...and the part of the heap that may count as free in regions that are already taken. */
  private static final int UNUSABLE_PARTS = 256;

  private static volatile int state;

  private Management() {}

  /**
   * Returns whether the heap surely has room to load some hundred classes. It allocates nothing.
   * Garbage counts as used, so after false the caller should make do, and ask again later.
   */
  public static boolean hasRoom() {
    Runtime heap = Runtime.getRuntime();
    long free = heap.maxMemory() - heap.totalMemory() + heap.freeMemory();
    return free >= ROOM_BYTES + heap.maxMemory() / UNUSABLE_PARTS;
  }

  /**
   * Insists on {@link #hasRoom}.
   *
   * @throws OutOfMemoryError without it; the JVM does not act on one that it did not throw itself
   */
  public static void checkRoom() {
    if (!hasRoom()) {
      throw new OutOfMemoryError("Java heap space: too little is free to load Refkit's classes");
    }
  }

  /**
   * Returns the value of one of the JVM's flags, or the fallback if that cannot be known.
   *
   * @throws OutOfMemoryError as {@link #isUsable} does
   */
  public static String flag(String name, String fallback) {
    return ask(() -> Beans.flag(name, fallback), fallback);
  }

  /**
   * Returns whether the beans can be used, having loaded them if so.
   *
   * @throws OutOfMemoryError from {@link #checkRoom}, if they must be loaded; the next call retries
   */
  public static boolean isUsable() {
    if (state == UNTRIED) {
      load();
    }
    return state == USABLE;
  }

  /** The same for a caller who can do without them for now. */
  static boolean isUsableIfRoom() {
    try {
      return (state != UNTRIED || hasRoom()) && isUsable();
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
