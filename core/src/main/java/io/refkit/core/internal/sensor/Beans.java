package io.refkit.core.internal.sensor;

import com.sun.management.HotSpotDiagnosticMXBean;
import com.sun.management.OperatingSystemMXBean;
import com.sun.management.ThreadMXBean;
import com.sun.management.VMOption;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.lang.management.MemoryUsage;
import java.math.BigInteger;
import org.jspecify.annotations.Nullable;

/** Reads the JVM's management beans. Any thread may call it, once {@link Management} allows. */
final class Beans {
  static final long UNKNOWN = -1;

  private static final @Nullable HotSpotDiagnosticMXBean FLAGS =
      ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);

  private static final @Nullable ThreadMXBean THREADS =
      ManagementFactory.getThreadMXBean() instanceof ThreadMXBean bean ? bean : null;

  private Beans() {}

  /** Initializes every class that the other methods need. */
  static void load() {
    direct(0);
    metaspace();
    allocatedBytes();
    nonHeap();
    cpuNanos(Thread.currentThread());
  }

  static String flag(String name, String unknown) {
    VMOption option = option(name);
    return option == null ? unknown : option.getValue();
  }

  /** Returns a size that the user has set by a flag. */
  static long chosenBytes(String name, long unset) {
    VMOption option = option(name);
    if (option == null
        || option.getOrigin() == VMOption.Origin.DEFAULT
        || option.getOrigin() == VMOption.Origin.ERGONOMIC) {
      return unset;
    }
    long bytes = new BigInteger(option.getValue()).longValue(); // it may be unsigned
    return bytes > 0 ? bytes : unset;
  }

  private static @Nullable VMOption option(String name) {
    try {
      return FLAGS == null ? null : FLAGS.getVMOption(name);
    } catch (IllegalArgumentException | SecurityException unknown) {
      return null;
    }
  }

  static MemoryPool direct(long usualLimit) {
    long used = 0;
    for (BufferPoolMXBean pool : ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class)) {
      used += pool.getName().equals("direct") ? pool.getTotalCapacity() : 0;
    }
    return new MemoryPool(used, chosenBytes("MaxDirectMemorySize", usualLimit));
  }

  static MemoryPool metaspace() {
    MemoryPool fullest = new MemoryPool(0, Long.MAX_VALUE);
    for (MemoryPoolMXBean pool : ManagementFactory.getMemoryPoolMXBeans()) {
      if (pool.getName().equals("Metaspace") || pool.getName().equals("Compressed Class Space")) {
        MemoryUsage usage = pool.getUsage();
        // The limit is on what is committed, which for many small loaders is far more than used.
        if (usage.getMax() > 0
            && (double) usage.getCommitted() / usage.getMax()
                > (double) fullest.used() / fullest.limit()) {
          fullest = new MemoryPool(usage.getCommitted(), usage.getMax());
        }
      }
    }
    return fullest;
  }

  /** Returns what is committed for classes and compiled code. */
  static long nonHeap() {
    long committed = 0;
    for (MemoryPoolMXBean pool : ManagementFactory.getMemoryPoolMXBeans()) {
      // The class space is a part of Metaspace.
      if (pool.getType() == MemoryType.NON_HEAP && !pool.getName().endsWith("Class Space")) {
        committed += pool.getUsage().getCommitted();
      }
    }
    return committed;
  }

  /** Returns the memory of the container or else the machine, or {@code MaxRAM} if that is less. */
  static long memoryLimit() {
    long limit = chosenBytes("MaxRAM", Long.MAX_VALUE);
    try {
      if (ManagementFactory.getOperatingSystemMXBean() instanceof OperatingSystemMXBean system) {
        long total = system.getTotalMemorySize();
        return total > 0 ? Math.min(limit, total) : limit;
      }
    } catch (RuntimeException | InternalError | LinkageError unreadable) {
      // Some releases of the JDK fail on control groups that they do not expect.
    }
    return limit;
  }

  static long allocatedBytes() {
    try {
      return THREADS == null ? UNKNOWN : THREADS.getCurrentThreadAllocatedBytes();
    } catch (UnsupportedOperationException notKept) {
      return UNKNOWN;
    }
  }

  @SuppressWarnings("deprecation") // threadId() needs Java 19
  static long cpuNanos(Thread thread) {
    try {
      return THREADS == null ? UNKNOWN : THREADS.getThreadCpuTime(thread.getId());
    } catch (UnsupportedOperationException | SecurityException notKept) {
      return UNKNOWN;
    }
  }
}
