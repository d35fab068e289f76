package io.refkit.cache.internal.pack;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.ObjectEntry;
import io.refkit.cache.internal.entry.SoftEntry;
import io.refkit.cache.internal.evict.EvictionPolicy;
import io.refkit.cache.internal.evict.Stamps;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Sampler;
import io.refkit.cache.internal.table.Table;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Finds the objects to pack. New ones come first, since an object that is packed while it is young
 * costs the collector nothing. Of the others, a hand goes round the table and takes the least
 * recently used of each sample, as many as it takes to finish in one lap. Collectors copy entries
 * in the table's order, so regions then become free one after another, and not all of them in part.
 * Within a tick, the hand wears down the stamps' read counts, as in CLOCK. Any thread may call it.
 */
final class Sweep {
  /** Objects are one entry in a thousand if they have their least part and shrink 30 times. */
  private static final int MOST_NODES = 8192;

  /** A sample has this many objects... */
  private static final int SAMPLE = 32;

  /** ...or those among this many nodes, which take about as long to visit as a packing takes. */
  private static final int SAMPLED_NODES = 1024;

  /** The new entries that are remembered, which is more than a batch has. A power of two. */
  private static final int RECENT = 512;

  /** The newest are left to the policy's admission, which may spare the work of packing them. */
  private static final int NEWEST = 16;

  /** Hashes, so that no removed entry is kept. Written without order: the hand finds the lost. */
  private final int[] recent = new int[RECENT];

  private int written;

  @GuardedBy("this")
  private int taken;

  // The last sample. An object that has been taken has an idleness below 0.
  @GuardedBy("this")
  private final int[] hashes = new int[SAMPLE];

  @GuardedBy("this")
  private final int[] idleness = new int[SAMPLE];

  /** How many more to take from it. */
  @GuardedBy("this")
  private int owed;

  private final Table table;
  private final Sampler hand;
  private final EvictionPolicy<Entry> policy;

  Sweep(Table table, EvictionPolicy<Entry> policy) {
    this.table = table;
    this.hand = new Sampler(table);
    this.policy = policy;
  }

  /** Notes a new entry. */
  void written(Entry fresh) {
    recent[written++ & (RECENT - 1)] = fresh.hash();
  }

  /** Returns a new object that has not been read again and is not the spared one, or null. */
  synchronized @Nullable Entry nextNew(@Nullable Entry spared) {
    int end = written;
    taken = end - taken > RECENT ? end - RECENT : taken;
    while (end - taken > NEWEST) {
      Entry entry = objectOf(table.probe(recent[taken++ & (RECENT - 1)]), spared);
      if (entry != null && !Stamps.isReread(entry.stamp())) {
        return entry;
      }
    }
    return null;
  }

  /**
   * Returns a cold object of any age that is not the spared one, or null.
   *
   * @param excess the part of all objects that is to be packed
   */
  synchronized @Nullable Entry next(@Nullable Entry spared, double excess) {
    while (owed > 0) {
      owed--;
      Entry entry = objectOf(table.probe(hashes[takeColdest()]), spared);
      if (entry != null) {
        return entry;
      }
    }
    Entry coldest = null;
    int most = -1;
    int objects = 0;
    int now = policy.now();
    long nodes = Math.min(MOST_NODES, table.size() + SAMPLE);
    Arrays.fill(idleness, -1);
    for (int i = 0; i < nodes && objects < SAMPLE; i++) {
      Entry entry = objectOf(hand.next(), spared);
      if (entry != null) {
        int stamp = entry.stamp();
        int idle = Stamps.idleness(stamp, now);
        hashes[objects] = entry.hash();
        idleness[objects++] = idle;
        coldest = idle > most ? entry : coldest;
        most = Math.max(most, idle);
        entry.mark(Stamps.cooled(stamp), entry.history());
      } else if (coldest != null && i >= SAMPLED_NODES) {
        break;
      }
    }
    takeColdest();
    owed = (int) (excess * objects) - 1;
    return coldest;
  }

  @GuardedBy("this")
  private int takeColdest() {
    int coldest = 0;
    for (int i = 1; i < SAMPLE; i++) {
      coldest = idleness[i] > idleness[coldest] ? i : coldest;
    }
    idleness[coldest] = -1;
    return coldest;
  }

  private static @Nullable Entry objectOf(@Nullable Node node, @Nullable Entry spared) {
    // By their classes: before JDK 23, threads that test for interfaces contend on the class.
    Entry entry =
        node instanceof SoftEntry soft ? soft : node instanceof ObjectEntry other ? other : null;
    return entry == null || entry.isPacked() || entry == spared || !entry.occupiesQuota()
        ? null
        : entry;
  }
}
