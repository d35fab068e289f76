package io.refkit.core.internal.sensor;

import java.util.Collections;
import java.util.TreeMap;

/**
 * The least heap in use around the recent concurrent cycles. A cycle ends with all that was
 * allocated meanwhile, so only these lows say what lasts. It is for one thread.
 */
final class RecentLows {
  /** Several cycles of a collector that is hard pressed, and at most one of any other. */
  private static final long RECENT_MILLIS = 500;

  /** By the time of the cycle's end. */
  private final TreeMap<Long, Long> lows = new TreeMap<>();

  private final int mostCycles;

  RecentLows(int mostCycles) {
    this.mostCycles = mostCycles;
  }

  /** Adds a cycle's low, and returns the least of the recent ones. */
  long after(long endMillis, long low) {
    lows.headMap(endMillis - RECENT_MILLIS).clear();
    lows.merge(endMillis, low, Math::min);
    if (lows.size() > mostCycles) {
      lows.pollFirstEntry();
    }
    return Collections.min(lows.values());
  }
}
