package io.refkit.cache.internal.transport;

import io.refkit.core.internal.work.ThreadSource;

/** Starts the threads of buses and transports. They are daemons that inherit nothing. */
public final class BusThreads {
  private BusThreads() {}

  /** Starts a thread named {@code refkit-bus-ROLE}. */
  public static Thread start(String role, Runnable body) {
    return new ThreadSource("refkit-bus-" + role, null).startHandler(body);
  }

  /** Waits a limited time for a thread to end, and keeps an interrupt for later. */
  public static void join(Thread thread, long millis) {
    ThreadSource.join(thread, millis * 1_000_000);
  }
}
