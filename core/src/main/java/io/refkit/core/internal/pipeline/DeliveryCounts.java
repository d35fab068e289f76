package io.refkit.core.internal.pipeline;

import java.util.concurrent.atomic.AtomicLong;

/** How many refs of each kind were delivered. Any thread may call every method. */
@SuppressWarnings("EnumOrdinal")
public final class DeliveryCounts {
  private final AtomicLong[] counts = new AtomicLong[Kind.values().length];

  /** Creates counts of zero. */
  public DeliveryCounts() {
    for (int i = 0; i < counts.length; i++) {
      counts[i] = new AtomicLong();
    }
  }

  /** Counts deliveries. */
  public void add(Kind kind, int refs) {
    counts[kind.ordinal()].addAndGet(refs);
  }

  /** Returns the count of a kind. */
  public long of(Kind kind) {
    return counts[kind.ordinal()].get();
  }
}
