package io.refkit.core.internal.sensor;

import java.lang.management.ManagementFactory;
import org.jspecify.annotations.Nullable;

/** Tells how much the calling thread has allocated. Any thread may use it. */
public final class AllocationMeter {
  private AllocationMeter() {}

  /** Returns a running total, or -1 where the JVM keeps none, as for a virtual thread. */
  public static long read() {
    try {
      return Management.isUsable() ? Bean.read() : -1;
    } catch (LinkageError failedToStart) {
      Management.giveUp();
      return -1;
    }
  }

  /** A class apart, so that the module is not needed to load the meter. */
  private static final class Bean {
    private static final com.sun.management.@Nullable ThreadMXBean THREADS =
        ManagementFactory.getThreadMXBean() instanceof com.sun.management.ThreadMXBean bean
                && bean.isThreadAllocatedMemorySupported()
            ? bean
            : null;

    static long read() {
      return THREADS == null ? -1 : THREADS.getCurrentThreadAllocatedBytes();
    }
  }
}
