package io.refkit.core.internal.sensor;

import com.sun.management.HotSpotDiagnosticMXBean;
import com.sun.management.VMOption;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryUsage;
import org.jspecify.annotations.Nullable;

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
    return Math.min(max, Management.ask(() -> Beans.flag("SoftMaxHeapSize", max), max));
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

  /** A class apart, so that the module is not needed to load the limits. */
  private static final class Beans {
    private static final @Nullable HotSpotDiagnosticMXBean FLAGS =
        ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);

    static long flag(String name, long unset) {
      try {
        VMOption option = FLAGS == null ? null : FLAGS.getVMOption(name);
        if (option == null
            || option.getOrigin() == VMOption.Origin.DEFAULT
            || option.getOrigin() == VMOption.Origin.ERGONOMIC) {
          return unset;
        }
        long bytes = Long.parseLong(option.getValue());
        return bytes > 0 ? bytes : unset;
      } catch (IllegalArgumentException noSuchFlag) {
        return unset;
      }
    }

    static Pool direct(long usualLimit) {
      long used = 0;
      for (BufferPoolMXBean pool : ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class)) {
        used += pool.getName().equals("direct") ? pool.getTotalCapacity() : 0;
      }
      return new Pool(used, flag("MaxDirectMemorySize", usualLimit));
    }

    static Pool metaspace() {
      Pool fullest = new Pool(0, Long.MAX_VALUE);
      for (MemoryPoolMXBean pool : ManagementFactory.getMemoryPoolMXBeans()) {
        if (pool.getName().equals("Metaspace") || pool.getName().equals("Compressed Class Space")) {
          MemoryUsage usage = pool.getUsage();
          // The limit is on what is committed, which for many small loaders is far more than used.
          if (usage.getMax() > 0
              && (double) usage.getCommitted() / usage.getMax()
                  > (double) fullest.used() / fullest.limit()) {
            fullest = new Pool(usage.getCommitted(), usage.getMax());
          }
        }
      }
      return fullest;
    }
  }
}
