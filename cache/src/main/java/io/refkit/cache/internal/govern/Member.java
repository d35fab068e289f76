package io.refkit.cache.internal.govern;

import io.refkit.cache.MemoryStats;
import io.refkit.core.WeakRef;

/** What the steward remembers of one cache, which it holds weakly. The steward's lock guards it. */
final class Member {
  /** A scale that was too low for pins is dangerous, so the one they use falls only slowly. */
  private static final double PIN_SCALE_DECAY = 0.8;

  final WeakRef<Governed> cache;
  final Budget budget;

  Usage usage = Usage.NONE;

  /** The usage at the sample from which calibration measures. */
  Usage anchor = Usage.NONE;

  double scale = 1;
  double pinScale;
  MemoryStats.Limit limitedBy = MemoryStats.Limit.HEAP;

  /** Bytes read and inserted, with the older ones faded. */
  double activity;

  private long bytesRead;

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
    long cleared =
        usage.clearedKnown()
            - before.clearedKnown()
            + (long) ((usage.clearedOpaque() - before.clearedOpaque()) * scale);
    return new Change(
        inserted, cleared, usage.shed() > before.shed() && limitedBy == MemoryStats.Limit.HEAP);
  }

  void learn(double observed) {
    scale = observed;
    pinScale = Math.max(1, Math.max(observed, pinScale * PIN_SCALE_DECAY));
  }

  long held() {
    return usage.estimate(scale);
  }
}
