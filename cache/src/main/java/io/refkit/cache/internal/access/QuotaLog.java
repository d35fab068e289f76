package io.refkit.cache.internal.access;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.govern.Governed;
import io.refkit.cache.internal.govern.Governor;
import io.refkit.cache.internal.govern.Limit;
import io.refkit.cache.internal.govern.Quota;
import io.refkit.cache.internal.govern.Usage;
import io.refkit.cache.internal.log.CacheLogger;
import io.refkit.core.internal.events.Events;
import io.refkit.core.internal.support.Logging;
import io.refkit.core.internal.work.WorkQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;

/** Reports how a cache's quota changes. Any thread may call it; a race only repeats a report. */
final class QuotaLog {
  /** A quota is reported when it has changed by this factor. */
  private static final double NOTABLE = 1.05;

  private static final AtomicBoolean STARTING = new AtomicBoolean();

  private final String cache;
  private final WorkQueue queue;
  private long reported;

  /** The user's limit on entries, until the cache has been reported to stay below it; or 0. */
  @GuardedBy("this")
  private long expectedEntries;

  QuotaLog(Settings<?, ?> settings, String cache, WorkQueue queue) {
    this.cache = cache;
    this.queue = queue;
    this.expectedEntries =
        settings.maximumSize == null || settings.strength != Settings.Strength.SOFT
            ? 0
            : settings.maximumSize;
  }

  void changed(long to, Quota quota, Governed governed) {
    long from = reported;
    if (to != from && (to * NOTABLE <= from || to >= from * NOTABLE)) {
      reported = to;
      Usage usage = governed.usage();
      Events.cacheResized(cache, from, to, usage.held().bytes());
      log(from, to, quota.limitedBy(), usage);
    }
    if (quota.limitedBy() == Limit.OVERHEAD) {
      warnOfOverhead(governed.usage());
    }
  }

  private synchronized void warnOfOverhead(Usage usage) {
    long maximum = expectedEntries;
    if (usage.entries() < maximum && usage.removals().evicted() > 0) {
      queue.execute(
          () ->
              CacheLogger.get()
                  .warn(
                      "{} holds {} entries, below its maximumSize of {}, because the keys and"
                          + " structures of soft entries may take only a tenth of the heap. If that"
                          + " many entries fit the heap, build it with strongValues().",
                      cache,
                      usage.entries(),
                      maximum));
      expectedEntries = 0;
    }
  }

  /**
   * Only a cache that is short of memory has enough to say to start logging for it, and none does
   * while any has direct buffers: when a thread inflates a jar, JDK 17 skips the one collection by
   * which it would free them, and their allocation fails.
   */
  private void log(long from, long to, Limit limit, Usage usage) {
    try {
      if (Logging.hasStarted()) {
        debug(from, to, limit, usage);
      } else if (usage.removals().evicted() > 0
          && !Governor.shared().isDirectInUse()
          && !STARTING.getAndSet(true)) {
        queue.execute(() -> debug(from, to, limit, usage)); // which takes too long for a writer
      }
    } catch (Throwable ignored) {
      // The heap is full, or was when logging started. The cache's writers must not suffer for it.
    }
  }

  private void debug(long from, long to, Limit limit, Usage usage) {
    Logger log = CacheLogger.get();
    if (log.isDebugEnabled()) {
      log.debug(
          "{}: allowance {} -> {} KB, limited by {}; holds {} KB in {} entries; application {} KB",
          cache,
          from >> 10,
          to >> 10,
          limit,
          usage.held().bytes() >> 10,
          usage.entries(),
          Governor.shared().totals().application() >> 10);
    }
  }
}
