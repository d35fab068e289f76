package io.refkit.cleaner.internal.leak;

import io.refkit.cleaner.Leak;
import io.refkit.cleaner.ResourceCleaner;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Executor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Logs a leak once for its origin, with a count, and again only when that count has grown tenfold.
 * Any thread may call it.
 */
final class LeakLog {
  private static final Logger LOG = LoggerFactory.getLogger(ResourceCleaner.class);

  /** The origin that has been quiet for longest is forgotten to make room. */
  static final int MAX_ORIGINS = 512;

  private final String cleaner;
  private final Map<String, Tally> tallies =
      new LinkedHashMap<>(16, 0.75f, /* accessOrder= */ true);

  private static final class Tally {
    long count;
    long logAt = 1;
  }

  LeakLog(String cleaner) {
    this.cleaner = cleaner;
  }

  /** Counts a leak. The line is written behind the queued jobs, so that it counts them too. */
  void add(Leak leak, Executor later) {
    String origin = leak.type().getName() + '@' + leak.creationTrace().hashCode();
    Tally tally;
    synchronized (this) {
      tally = tallies.computeIfAbsent(origin, unused -> new Tally());
      if (tallies.size() > MAX_ORIGINS) {
        tallies.remove(tallies.keySet().iterator().next());
      }
      if (++tally.count < tally.logAt) {
        return;
      }
      tally.logAt = Long.MAX_VALUE;
    }
    later.execute(() -> write(leak, tally));
  }

  private void write(Leak leak, Tally tally) {
    long count;
    synchronized (this) {
      count = tally.count;
      tally.logAt = count * 10;
    }
    LOG.warn(
        "{}: LEAK, collected without close() ({} so far): {}{}",
        cleaner,
        count,
        leak,
        leak.creationTrace().isEmpty()
            ? ". New ones of this type are traced from now on; traceSampling(1) traces all."
            : "");
  }
}
