package io.refkit.cache.internal.govern;

import io.refkit.cache.MemoryStats;
import io.refkit.core.WeakRef;
import org.jspecify.annotations.Nullable;

/** What the steward remembers of one cache, which it holds weakly. The steward's lock guards it. */
final class Member {

  final WeakRef<Governed> cache;
  final Budget budget;

  Usage usage = Usage.NONE;

  /** The usage at the sample from which calibration measures. */
  Usage anchor = Usage.NONE;

  final Scale scale = new Scale();
  MemoryStats.Limit limitedBy = MemoryStats.Limit.HEAP;

  /** Bytes read and inserted, with the older ones faded. */
  double activity;

  private long bytesRead;
  private boolean measured;

  /** What happened in a cache between two decisions, in estimated bytes. */
  record Change(long inserted, long cleared, boolean hungry) {}

  Member(Governed cache, Budget budget) {
    this.cache = new WeakRef<>(cache);
    this.budget = budget;
  }

  Change update(Governed live) {
    Usage before = usage;
    usage = live.usage();
    long read = live.bytesRead();
    double real = usage.nominal() == 0 ? 1 : (double) held() / usage.nominal();
    long inserted = (long) ((usage.inserted() - before.inserted()) * real);
    activity += inserted + Math.max(0, read - bytesRead) * real;
    bytesRead = read;
    measured = live.isMeasured();
    long cleared =
        usage.clearedKnown()
            - before.clearedKnown()
            + (long) ((usage.clearedOpaque() - before.clearedOpaque()) * scale.value());
    return new Change(
        inserted, cleared, usage.shed() > before.shed() && limitedBy == MemoryStats.Limit.HEAP);
  }

  /** Ends a span of calibration, and starts the next. */
  void learn(Calibration.@Nullable Reading reading, boolean exact) {
    boolean capped = usage.shed() > anchor.shed() && limitedBy != MemoryStats.Limit.HEAP;
    // Garbage that goes during a test hides the cache's growth. That risk is worth taking only for
    // measured values, which seldom are larger than what their loaders allocated.
    scale.after(reading, capped && (exact || measured));
    anchor = usage;
  }

  long held() {
    return usage.estimate(scale.value());
  }
}
