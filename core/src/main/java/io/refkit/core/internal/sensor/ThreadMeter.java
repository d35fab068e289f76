package io.refkit.core.internal.sensor;

/** Tells what a thread has used. Any thread may call it. */
public final class ThreadMeter {
  /**
   * Stands for a total that the JVM does not keep, as for a virtual thread, or cannot be asked for
   * on a full heap.
   */
  public static final long UNKNOWN = Beans.UNKNOWN;

  private ThreadMeter() {}

  /** Returns the running total of what the calling thread has allocated. */
  public static long allocatedBytes() {
    return Management.isUsableIfRoom() ? Beans.allocatedBytes() : UNKNOWN;
  }

  /** Returns a thread's processor time. */
  public static long cpuNanos(Thread thread) {
    return Management.isUsableIfRoom() ? Beans.cpuNanos(thread) : UNKNOWN;
  }
}
