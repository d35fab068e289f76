package io.refkit.core.internal.walk;

import io.refkit.core.internal.sensor.Management;

/** The JVM's flags that bear on sizes. The first use loads JMX; without it, defaults stand in. */
final class VmOptions {
  private static final long MB = 1 << 20;

  final int header;
  final int alignment;
  final boolean compactStrings;

  /** An object of more bytes than this takes whole regions. */
  private final long largestShared;

  private final long region;

  VmOptions() {
    header =
        isOn("UseCompactObjectHeaders", false)
            ? 8
            : isOn("UseCompressedClassPointers", true) ? 12 : 16;
    alignment = Integer.parseInt(Management.flag("ObjectAlignmentInBytes", "8"));
    compactStrings = isOn("CompactStrings", true);

    long heap = Runtime.getRuntime().maxMemory();
    if (isOn("UseG1GC", false)) {
      region = Math.max(MB, Long.parseLong(Management.flag("G1HeapRegionSize", "0")));
      largestShared = region / 2;
    } else if (isOn("UseZGC", false)) {
      // An object shares a page if eight would fit. The largest shared page is 1/32 of the heap.
      region = 2 * MB;
      largestShared = powerOfTwo(heap / 32, region, 32 * MB) / 8;
    } else if (isOn("UseShenandoahGC", false)) {
      region = powerOfTwo(heap / 2048, MB / 4, 32 * MB);
      largestShared = region;
    } else {
      region = 1;
      largestShared = Long.MAX_VALUE;
    }
  }

  /** Returns how much of the heap an object of this size makes unusable for others. */
  long footprint(long bytes) {
    return bytes <= largestShared ? bytes : (bytes + region - 1) / region * region;
  }

  private static long powerOfTwo(long about, long least, long most) {
    return Long.highestOneBit(Math.max(least, Math.min(about, most)));
  }

  private static boolean isOn(String flag, boolean otherwise) {
    return Boolean.parseBoolean(Management.flag(flag, String.valueOf(otherwise)));
  }
}
