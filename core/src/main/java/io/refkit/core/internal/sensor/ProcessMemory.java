package io.refkit.core.internal.sensor;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;

/**
 * The process's memory as the kernel sees it, in bytes.
 *
 * @param limit the memory of its container or machine, or {@code Long.MAX_VALUE}
 * @param resident what counts against that, or 0 if the system does not say
 * @param committedHeap the heap that the JVM has taken, which it need not have touched
 * @param nonHeap what the JVM has taken for classes and compiled code
 * @param direct the memory of direct buffers, garbage included
 */
public record ProcessMemory(
    long limit, long resident, long committedHeap, long nonHeap, long direct) {
  /** The JVM's own code. The kernel drops other mapped files before it kills. */
  private static final long NEEDED_FILE_BYTES = 32 << 20;

  static ProcessMemory read() {
    long committed = Runtime.getRuntime().totalMemory();
    return new ProcessMemory(
        Management.ask(() -> Beans.memoryLimit(), Long.MAX_VALUE),
        resident(status(), committed),
        committed,
        Management.ask(() -> Beans.nonHeap(), 0L),
        MemoryLimits.direct().used());
  }

  private static String status() {
    // Not a channel, which an interrupt would close.
    try (InputStream file = new FileInputStream("/proc/self/status")) {
      return new String(file.readAllBytes(), ISO_8859_1);
    } catch (IOException | SecurityException notLinux) {
      return "";
    }
  }

  /** Returns what the kernel cannot reclaim, from the text of Linux's status file. */
  static long resident(String status, long committedHeap) {
    long anonymous = field(status, "RssAnon:");
    if (anonymous == 0) {
      return field(status, "VmRSS:"); // a sandbox such as gVisor gives only the sum
    }
    // ZGC's heap is shared memory, and is counted three times where it is mapped three times.
    return anonymous
        + Math.min(field(status, "RssShmem:"), committedHeap)
        + Math.min(field(status, "RssFile:"), NEEDED_FILE_BYTES);
  }

  private static long field(String status, String name) {
    int start = status.indexOf(name);
    int end = start < 0 ? -1 : status.indexOf("kB", start);
    try {
      return end < 0
          ? 0
          : Long.parseLong(status.substring(start + name.length(), end).strip()) << 10;
    } catch (NumberFormatException unknownFormat) {
      return 0;
    }
  }
}
