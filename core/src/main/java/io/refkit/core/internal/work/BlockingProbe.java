package io.refkit.core.internal.work;

import io.refkit.core.internal.sensor.ThreadMeter;

/** Tells whether a worker's job waits or computes. Only the supervisor calls it. */
final class BlockingProbe {
  /*
   * A thread that waits in a system call is RUNNABLE, like one that computes. It differs in using
   * no processor time, and from one that is merely denied a core in being in a native method. The
   * clock is read first, because taking a stack stops every thread for a moment on JDK 17.
   */

  /** Long enough for a thread that shares its core with several others to get a turn. */
  private static final long WINDOW_NANOS = 50_000_000;

  /** A wait that wakes now and then, to poll, still uses less than this part of the time. */
  private static final int IDLE_DIVISOR = 100;

  private boolean sampled;
  private long sampledAt;
  private long cpuNanos;
  private boolean inSystemCall;

  /** Forgets the last job. */
  void reset() {
    sampled = false;
    inSystemCall = false;
  }

  boolean isBlocked(Thread thread, long now) {
    if (thread.getState() != Thread.State.RUNNABLE) {
      return true;
    }
    if (!sampled || now - sampledAt >= WINDOW_NANOS) {
      long cpu = ThreadMeter.cpuNanos(thread);
      boolean idle =
          cpu == ThreadMeter.UNKNOWN || cpu - cpuNanos < (now - sampledAt) / IDLE_DIVISOR;
      inSystemCall = sampled && idle && (inSystemCall || isInNativeMethod(thread));
      sampled = true;
      sampledAt = now;
      cpuNanos = cpu;
    }
    return inSystemCall;
  }

  private static boolean isInNativeMethod(Thread thread) {
    StackTraceElement[] stack = thread.getStackTrace();
    return stack.length > 0 && stack[0].isNativeMethod();
  }
}
