package io.refkit.core.internal.sensor;

/** Reads the JVM's limits besides the maximum heap. Any thread may call it. */
public final class MemoryLimits {
  private MemoryLimits() {}

  /** Returns the {@code SoftMaxHeapSize} that the user has set, or else the maximum heap. */
  public static long heap() {
    long max = Runtime.getRuntime().maxMemory();
    return Math.min(max, Management.ask(() -> Beans.chosenBytes("SoftMaxHeapSize", max), max));
  }

  /** G1 never moves an object of half a region, and Shenandoah's regions may be as small. */
  static long largestMovable() {
    if (Management.flag("UseSerialGC", "").equals("true")
        || Management.flag("UseParallelGC", "").equals("true")
        || Management.flag("UseZGC", "").equals("true")) {
      return Long.MAX_VALUE;
    }
    long region = Long.parseLong(Management.flag("G1HeapRegionSize", "0"));
    return (region > 0 ? region : Math.max(256 * 1024, heap() / 4096)) / 2;
  }

  /** Returns the memory of direct buffers. */
  public static MemoryPool direct() {
    long usual = Runtime.getRuntime().maxMemory();
    return Management.ask(() -> Beans.direct(usual), new MemoryPool(0, usual));
  }

  /** Returns whichever pool of class metadata is nearer to its limit. */
  public static MemoryPool metaspace() {
    return Management.ask(() -> Beans.metaspace(), new MemoryPool(0, Long.MAX_VALUE));
  }
}
