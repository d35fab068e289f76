package io.refkit.cache.internal.lease;

import io.refkit.core.internal.leak.LeakLog;
import io.refkit.core.internal.leak.LeakTracker;
import io.refkit.core.internal.leak.Origin;
import io.refkit.core.internal.leak.Scope;
import io.refkit.core.internal.work.WorkQueue;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Decides which leases are traced, and reports those that were dropped. Any thread may call it. */
final class Leaks {
  /** A trace costs a hundred leases, so this adds a few percent. */
  private static final int SAMPLING = 4096;

  /** So many are traced after a leak that was not: enough to find it, and soon over. */
  private static final int TRACES_AFTER_LEAK = 1024;

  private final Class<?> lease;
  private final LeakTracker tracker;
  private final LeakLog log;
  final WorkQueue queue;
  private final AtomicInteger tracesOwed = new AtomicInteger();

  Leaks(String owner, Class<?> cache, Class<?> lease, WorkQueue queue) {
    this.lease = lease;
    this.queue = queue;
    this.tracker = new LeakTracker(owner, 1, cache, lease);
    this.log = new LeakLog(owner, cache, "The next leases are traced, to show the place.");
  }

  /** Returns the origin of a lease that the calling thread takes, if it is to be traced. */
  @Nullable Origin sample() {
    boolean traced =
        (tracesOwed.get() > 0 && tracesOwed.getAndDecrement() > 0)
            || ThreadLocalRandom.current().nextInt(SAMPLING) == 0
            || Scope.current() != null;
    return traced ? tracker.origin(lease) : null;
  }

  void report(Hold<?> dropped) {
    Origin origin = dropped.origin;
    if (origin == null) {
      tracesOwed.set(TRACES_AFTER_LEAK);
      origin = LeakTracker.untraced(lease, dropped.openedNanos);
    }
    log.add(tracker.leaked(origin), queue);
  }

  long count() {
    return tracker.count();
  }
}
