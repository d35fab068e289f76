package io.refkit.benchmarks.costs;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.examples.race.ChildJvm;
import java.util.Map;

/** Makes caches, fills them a little, and drops them. The time includes the collector's work. */
public final class ShortLived {
  private static final int PUTS = 500;

  private ShortLived() {}

  /** Takes the subject, and the milliseconds to warm up and then to measure. */
  public static void main(String[] args) {
    long nanos = Long.parseLong(args[1]) * 1_000_000;
    microsEach(args[0], nanos);
    ChildJvm.report(Map.of("micros", microsEach(args[0], nanos)));
  }

  private static double microsEach(String subject, long nanos) {
    long start = System.nanoTime();
    int caches = 0;
    do {
      Subject cache = Subject.named(subject);
      for (int key = 0; key < PUTS; key++) {
        cache.write().accept(key, new byte[256]);
      }
      caches++;
    } while (System.nanoTime() - start < nanos);
    return (System.nanoTime() - start) / 1e3 / caches;
  }
}
