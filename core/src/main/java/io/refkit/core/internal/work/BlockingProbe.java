package io.refkit.core.internal.work;

import io.refkit.core.internal.sensor.ThreadMeter;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Counts the workers that wait and those that compute. Only the supervisor calls it. */
final class BlockingProbe {
  /*
   * A thread that waits in a system call is RUNNABLE, like one that computes. It differs in using
   * little processor time, and from one that is merely denied a core in being in a native method.
   * Processor time is compared from tick to tick and across jobs, so that many short waits count as
   * one long one does. Taking a stack stops every thread for a moment on JDK 17, so each tick takes
   * only one, which stands for all the workers that used little time.
   */

  /** Calls to a back end that answers within a millisecond still use less than this part. */
  private static final int QUIET_DIVISOR = 4;

  /** Any code is in a native method now and then, but seldom in this many samples in a row. */
  private static final int NATIVE_SAMPLES = 2;

  /**
   * The JDK's classes, by prefix, whose native methods compute or read a clock. On a busy machine a
   * thread often loses its core in one of them.
   */
  private static final List<String> NEVER_WAIT =
      List.of(
          "java.lang.StrictMath",
          "java.lang.System",
          "java.lang.Throwable",
          "java.util.zip.",
          "com.sun.management.",
          "sun.management.");

  private final int cores;
  private int nativeSamples;

  /** How many workers waited at the last sample. */
  int blocked;

  /** How many computed. Those that are new, or in doubt, are in neither count. */
  int computing;

  BlockingProbe(int cores) {
    this.cores = cores;
  }

  /** Samples a chain of workers, at a numbered tick that came so long after the one before. */
  void sample(@Nullable Worker newest, long tick, long elapsed, long now, long stuckNanos) {
    blocked = 0;
    computing = 0;
    int quiet = 0;
    long quietNanos = 0;
    Thread witness = null;
    for (Worker worker = newest; worker != null; worker = worker.older) {
      if (worker.lane == null) {
        continue;
      }
      long held = now - worker.seenSince;
      Thread.State state = worker.thread.getState();
      if (state != Thread.State.RUNNABLE) {
        // Short jobs contend for the workers' own monitor, which more threads would not help.
        blocked += state != Thread.State.BLOCKED || held > 0 ? 1 : 0;
        continue;
      }
      long cpu = ThreadMeter.cpuNanos(worker.thread);
      long used = cpu == ThreadMeter.UNKNOWN ? 0 : cpu - worker.cpuNanos;
      boolean comparable = worker.sampledAtTick == tick - 1;
      worker.cpuNanos = cpu;
      worker.sampledAtTick = tick;
      if (comparable && used < elapsed / QUIET_DIVISOR) {
        quietNanos += used;
        witness = tick % ++quiet == 0 ? worker.thread : witness; // another one each time
      } else if (comparable && held < stuckNanos) {
        computing++;
      }
    }
    if (witness == null) {
      nativeSamples = 0;
    } else if (!mayBeInSystemCall(witness)) {
      computing += nativeSamples == 0 ? quiet : 0;
      nativeSamples = 0;
    } else if (++nativeSamples >= NATIVE_SAMPLES && quietNanos < cores * elapsed / 2) {
      blocked += quiet; // unless they fill the cores between them, as native code that computes can
    }
  }

  private static boolean mayBeInSystemCall(Thread thread) {
    StackTraceElement[] stack = thread.getStackTrace();
    if (stack.length == 0 || !stack[0].isNativeMethod()) {
      return false;
    }
    for (String prefix : NEVER_WAIT) {
      if (stack[0].getClassName().startsWith(prefix)) {
        return false;
      }
    }
    return true;
  }
}
