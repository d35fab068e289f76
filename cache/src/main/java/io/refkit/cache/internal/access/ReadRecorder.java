package io.refkit.cache.internal.access;

import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.evict.EvictionPolicy;
import io.refkit.cache.internal.evict.Stamps;
import io.refkit.cache.internal.govern.Quota;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.ledger.Pins;
import io.refkit.cache.internal.stats.MissTimer;

/** Records what reads teach. It neither locks nor allocates, and any thread may call it. */
public final class ReadRecorder {
  private final EvictionPolicy<Entry> policy;
  private final Pins pins;
  private final Remeasurer remeasurer;
  private final MissTimer missTimer;
  private final Quota quota;

  ReadRecorder(Ledger ledger, Remeasurer remeasurer, MissTimer missTimer, Quota quota) {
    this.policy = ledger.policy;
    this.pins = ledger.pins;
    this.remeasurer = remeasurer;
    this.missTimer = missTimer;
    this.quota = quota;
  }

  /** Records a hit on an entry whose stamp is not the present. */
  public void hit(Entry entry, Object content) {
    policy.read(entry);
    if (entry.has(Entry.RESIZABLE)) {
      remeasurer.wasRead(entry);
    } else if (entry.has(Entry.PINNABLE) && Stamps.isReread(entry.stamp())) {
      pins.offer(entry, content, quota.largestPin());
    }
    quota.markUsed();
  }

  /** Records a miss. */
  public void missed(int hash) {
    missTimer.missed(hash);
  }
}
