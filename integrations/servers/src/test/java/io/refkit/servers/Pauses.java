package io.refkit.servers;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.refkit.testkit.Threads;

/**
 * Notices when the machine stops running this JVM. The bound covers the network and the server, but
 * after a pause a reader may run before the bus's thread does. Any thread may call it.
 */
final class Pauses {
  /** Well within the 30% of the bound that the bus keeps in reserve. */
  private static final long PAUSE_NANOS = MILLISECONDS.toNanos(500);

  private volatile long resumedAt = System.nanoTime();
  private volatile long ranAt = resumedAt;

  Pauses() {
    Threads.start(
        () -> {
          while (true) {
            Thread.sleep(10);
            long now = System.nanoTime();
            if (now - ranAt > PAUSE_NANOS) {
              resumedAt = now;
            }
            ranAt = now;
          }
        });
  }

  /** Returns whether the JVM has been running normally for a while at this time. */
  boolean noneBefore(long now) {
    return now - ranAt < PAUSE_NANOS && now - resumedAt > PAUSE_NANOS;
  }
}
