package io.refkit.cache.internal.size;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;

/** The JVM's flags that bear on sizes. The first use loads JMX; without it, defaults stand in. */
final class VmOptions {
  private static final long MB = 1 << 20;
  private static final boolean MANAGEMENT =
      ModuleLayer.boot().findModule("jdk.management").isPresent();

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
    alignment = Integer.parseInt(read("ObjectAlignmentInBytes", "8"));
    compactStrings = isOn("CompactStrings", true);

    long heap = Runtime.getRuntime().maxMemory();
    if (isOn("UseG1GC", false)) {
      region = Math.max(MB, Long.parseLong(read("G1HeapRegionSize", "0")));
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
    return Boolean.parseBoolean(read(flag, String.valueOf(otherwise)));
  }

  private static String read(String flag, String otherwise) {
    try {
      return MANAGEMENT ? Bean.read(flag) : otherwise;
    } catch (RuntimeException | LinkageError noSuchFlag) {
      return otherwise;
    }
  }

  /** A class apart, so that the module is not needed to load the options. */
  private static final class Bean {
    private static final HotSpotDiagnosticMXBean FLAGS =
        ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);

    static String read(String flag) {
      return FLAGS.getVMOption(flag).getValue();
    }
  }
}
