package io.refkit.testkit;

import static org.junit.jupiter.api.Assertions.assertSame;

import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;

/** Works the real collector. Meant for forked JVMs. */
public final class Heap {
  private static final Object[] ESCAPE = new Object[1];

  private Heap() {}

  /** Collects until the condition holds, and fails if it does not come to. */
  public static void collectUntil(Callable<Boolean> condition) {
    Threads.until(
        () -> {
          System.gc();
          return condition.call();
        });
  }

  /** Collects, and waits until the JVM's own thread has queued every ref that was cleared. */
  public static void collectAndAwaitQueued() throws InterruptedException {
    // That thread takes whole lists, in no order. A ref of the second shows that the first is done.
    ReferenceQueue<Object> queue = new ReferenceQueue<>();
    for (int list = 0; list < 2; list++) {
      Reference<Object> marker = new WeakReference<>(new Object(), queue);
      System.gc();
      assertSame(marker, queue.remove());
    }
  }

  /** Allocates this much short-lived garbage. */
  public static void churn(long bytes) {
    for (long made = 0; made < bytes; made += 1024) {
      ESCAPE[0] = new byte[1024 - 16];
    }
  }

  /** Allocates this fraction of the heap, in 64 KB arrays, and returns it. */
  public static List<byte[]> take(double fraction) {
    List<byte[]> taken = new ArrayList<>();
    int size = 64 * 1024;
    for (long n = (long) (Runtime.getRuntime().maxMemory() * fraction / size); n > 0; n--) {
      taken.add(new byte[size - 16]);
    }
    return taken;
  }

  /** Allocates until not even a tiny array fits, and returns it all. */
  public static Object fill() {
    if (!Boolean.getBoolean(Fork.FILLABLE)) {
      throw new IllegalStateException("Fill the heap only in a JVM from Fork.fillable().");
    }
    Object[] chain = new Object[1];
    for (int length = 1 << 16; length > 0; ) {
      try {
        Object[] link = new Object[length];
        link[0] = chain;
        chain = link;
      } catch (OutOfMemoryError full) {
        length /= 16;
      }
    }
    return chain;
  }

  /** Returns the bytes that the calling thread allocates while it runs the work. */
  public static long allocatedBy(Runnable work) {
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    work.run();
    return threads.getCurrentThreadAllocatedBytes() - before;
  }

  /**
   * Returns the least that the work allocates in several runs. That leaves out what the JVM
   * allocates on the thread just once, to link or compile a method.
   */
  public static long steadilyAllocatedBy(Runnable work) {
    long least = Long.MAX_VALUE;
    for (int run = 0; run < 4; run++) {
      least = Math.min(least, allocatedBy(work));
    }
    return least;
  }
}
