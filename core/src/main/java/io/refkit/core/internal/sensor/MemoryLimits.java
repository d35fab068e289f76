package io.refkit.core.internal.sensor;

/** Reads the JVM's limits besides the maximum heap. Any thread may call it. */
public final class MemoryLimits {
  /**
   * A pool's use, garbage included, and its limit.
   *
   * @param used bytes in use, or 0 if the JVM does not say
   * @param limit the limit, or {@code Long.MAX_VALUE}
   */
  public record Pool(long used, long limit) {}

  private MemoryLimits() {}

  /** Returns the {@code SoftMaxHeapSize} that the user has set, or else the maximum heap. */
  public static long heap() {
    long max = Runtime.getRuntime().maxMemory();
    return Math.min(max, Management.ask(() -> Beans.chosenBytes("SoftMaxHeapSize", max), max));
  }

  /** Returns the memory of direct buffers. */
  public static Pool direct() {
    long usual = Runtime.getRuntime().maxMemory();
    return Management.ask(() -> Beans.direct(usual), new Pool(0, usual));
  }

  /** Returns whichever pool of class metadata is nearer to its limit. */
  public static Pool metaspace() {
    return Management.ask(() -> Beans.metaspace(), new Pool(0, Long.MAX_VALUE));
  }
}
