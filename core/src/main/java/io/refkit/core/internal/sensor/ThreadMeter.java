package io.refkit.core.internal.sensor;

/** Tells what a thread has used. Any thread may call it. */
public final class ThreadMeter {
  /** Stands for a total that the JVM does not keep, as for a virtual thread. */
  public static final long UNKNOWN = -1;

  private ThreadMeter() {}

  /** Returns the running total of what the calling thread has allocated. */
  public static long allocatedBytes() {
    return Management.isUsable() ? Beans.allocatedBytes() : UNKNOWN;
  }

  /** Returns a thread's processor time. It is unknown for now if asking could fill the heap. */
  public static long cpuNanos(Thread thread) {
    return Management.isUsableWithoutCollecting() ? Beans.cpuNanos(thread) : UNKNOWN;
  }
}
