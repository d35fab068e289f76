package io.refkit.core.internal.events;

import org.jspecify.annotations.Nullable;

/**
 * Emits events if the Flight Recorder has been started, and otherwise loads none of its classes.
 */
public final class Events {
  private static final boolean AVAILABLE = ModuleLayer.boot().findModule("jdk.jfr").isPresent();

  private Events() {}

  private static boolean on() {
    return AVAILABLE && jdk.jfr.FlightRecorder.isInitialized();
  }

  /** A cache's allowance changed. */
  public static void cacheResized(String cache, long from, long to, long used) {
    if (on()) {
      JfrEvents.cacheResized(cache, from, to, used);
    }
  }

  /** A resource was collected without having been closed. */
  public static void leaked(String cleaner, Class<?> type, long ageNanos, @Nullable Object origin) {
    if (on()) {
      JfrEvents.leaked(cleaner, type, ageNanos, origin == null ? null : origin.toString());
    }
  }

  /** The calling thread had to wait for a backlog. */
  public static void producerSlowed(String owner, long backlog, long nanos) {
    if (on()) {
      JfrEvents.producerSlowed(owner, backlog, nanos);
    }
  }

  /** An action has been running for too long. */
  public static void actionStuck(String owner, Thread worker, long nanos) {
    if (on()) {
      JfrEvents.actionStuck(owner, worker, nanos);
    }
  }
}
