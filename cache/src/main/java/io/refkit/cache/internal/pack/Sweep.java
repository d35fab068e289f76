package io.refkit.cache.internal.pack;

import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.evict.EvictionPolicy;
import io.refkit.cache.internal.evict.Stamps;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Sampler;
import io.refkit.cache.internal.table.Table;
import org.jspecify.annotations.Nullable;

/**
 * Finds the objects to pack by the CLOCK algorithm. The table is the ring and the read count in an
 * entry's stamp the reference bit, so entries and hits pay nothing for it. Any thread may call it.
 */
final class Sweep {
  /** Objects are one entry in a thousand if they have their least part and shrink 30 times. */
  private static final int MOST_NODES = 8192;

  /** After so many objects that have all been read again, the policy ranks them. */
  private static final int MOST_OBJECTS = 16;

  private final Table table;
  private final Sampler hand;
  private final EvictionPolicy<Entry> policy;

  Sweep(Table table, EvictionPolicy<Entry> policy) {
    this.table = table;
    this.hand = new Sampler(table);
    this.policy = policy;
  }

  /** Returns a cold entry that is not packed and is not the spared one, or null. */
  synchronized @Nullable Entry next(@Nullable Entry spared) {
    Entry coldest = null;
    long nodes = Math.min(MOST_NODES, table.size() + MOST_OBJECTS);
    for (int objects = 0; nodes > 0 && objects < MOST_OBJECTS; nodes--) {
      Node node = hand.next();
      Entry entry = node instanceof KeyClaim ? null : (Entry) node;
      if (entry == null || entry.isPacked() || entry == spared || !entry.occupiesQuota()) {
        continue;
      } else if (!Stamps.isReread(entry.stamp())) {
        return entry;
      }
      objects++;
      entry.mark(Stamps.cooled(entry.stamp()), entry.history());
      coldest = coldest == null || density(entry) < density(coldest) ? entry : coldest;
    }
    return coldest;
  }

  private float density(Entry entry) {
    return policy.expectedHits(entry) / entry.size();
  }
}
