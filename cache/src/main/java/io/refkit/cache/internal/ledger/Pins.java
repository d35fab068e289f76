package io.refkit.cache.internal.ledger;

import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.evict.EvictionPolicy;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Holds the hottest values strongly, so that they outlive a collection that clears soft references.
 * A pin is a field of its entry, so there is no list and no lock. Any thread may call it.
 */
public final class Pins {
  /*
   * Readers pin while there is space. Once there is little, the entries that eviction samples
   * anyway are unpinned if their hit density is below a threshold, and a reader pins only above it.
   * The threshold follows the coldest tenth of the pins.
   */

  private static final double CROWDED = 0.9;
  private static final float RISE = 1.02f;
  private static final float FALL = 0.84f;

  private final Entry.Owner owner;
  private final EvictionPolicy<Entry> policy;
  private final AtomicLong bytes = new AtomicLong();
  private volatile long limit;

  /** Written without order; a lost update only blurs it. */
  private float threshold;

  Pins(Entry.Owner owner, EvictionPolicy<Entry> policy) {
    this.owner = owner;
    this.policy = policy;
  }

  /** Returns the bytes that are pinned. */
  public long bytes() {
    return Math.max(0, bytes.get());
  }

  /** Sets the bytes that may be pinned. */
  public void limit(long most) {
    if (limit != most) {
      limit = most;
    }
  }

  /** Returns whether a new pin must displace a colder one. */
  public boolean isCrowded() {
    return bytes.get() > CROWDED * limit;
  }

  /** Returns whether more is pinned than may be. */
  public boolean isOverLimit() {
    return bytes.get() > limit;
  }

  /** Pins a content that has been read again, if it is no larger than this and is hot enough. */
  public void offer(Entry entry, Object content, long largest) {
    VarHandle.acquireFence(); // see Ledger.resize
    long size = size(entry);
    if (entry.isPinned(owner)
        || size > largest
        || bytes.get() + size > limit
        || (isCrowded() && density(entry) < threshold)) {
      return;
    }
    if (bytes.addAndGet(size) > limit || !entry.pin(owner, content)) {
      bytes.addAndGet(-size);
    }
  }

  /** Unpins a sampled entry that has cooled, if the space is needed. */
  void review(Entry entry) {
    if (entry.isPinned(owner) && isCrowded()) {
      float density = density(entry);
      boolean cold = density < threshold;
      threshold =
          threshold == 0 ? density : Math.max(Float.MIN_NORMAL, threshold * (cold ? FALL : RISE));
      if (cold) {
        unpin(entry);
      }
    }
  }

  /** Unpins an entry, if it is pinned. */
  public void unpin(Entry entry) {
    if (entry.unpin(owner)) {
      bytes.addAndGet(-size(entry));
    }
  }

  /** Marks an entry that has left the table, which ends its pin and prevents another. */
  public void removed(Entry entry) {
    if (entry.markRemoved(owner)) {
      bytes.addAndGet(-size(entry));
    }
  }

  /** Returns the bytes that an entry adds to {@link #bytes}. */
  public long bytesOf(Entry entry) {
    return entry.isPinned(owner) ? size(entry) : 0;
  }

  private float density(Entry entry) {
    return policy.expectedHits(entry) / entry.size();
  }

  private static long size(Entry entry) {
    return entry.size() - entry.strongSize();
  }
}
