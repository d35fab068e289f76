package io.refkit.cache.internal.store;

import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Node;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Holds the hottest values strongly, so that they outlive a collection that clears soft refs. A pin
 * is a field of its entry, so there is no list and no lock. Any thread may call it.
 */
final class Pins {
  /*
   * Readers pin while there is room. Once there is little, the entries that eviction samples anyway
   * are unpinned if they are worth less than a bar, and a reader pins only above it. The bar
   * follows the worth of the coldest tenth of the pins.
   */

  private static final double CROWDED = 0.9;
  private static final float RISE = 1.02f;
  private static final float FALL = 0.84f;

  private final Store<?, ?> store;
  private final AtomicLong bytes = new AtomicLong();

  /** Written without order; a lost update only blurs it. */
  private float bar;

  Pins(Store<?, ?> store) {
    this.store = store;
  }

  long bytes() {
    return Math.max(0, bytes.get());
  }

  boolean isCrowded() {
    return bytes.get() > CROWDED * store.allowance.pinLimit();
  }

  boolean isOverLimit() {
    return bytes.get() > store.allowance.pinLimit();
  }

  /** Pins a content that has just been read, if there is room for one of its worth. */
  void offer(Entry entry, Object content) {
    VarHandle.acquireFence(); // see Evictor.resize
    long size = size(entry);
    long limit = store.allowance.pinLimit();
    if (entry.isPinned(store)
        || size > store.allowance.largestPin()
        || bytes.get() + size > limit
        || (isCrowded() && worth(entry) < bar)) {
      return;
    }
    if (bytes.addAndGet(size) > limit || !entry.pin(store, content)) {
      bytes.addAndGet(-size);
    }
  }

  /** Unpins an entry that has cooled, if the room is needed. */
  void review(Entry entry) {
    if (isCrowded()) {
      float worth = worth(entry);
      boolean cold = worth < bar;
      bar = bar == 0 ? worth : Math.max(Float.MIN_NORMAL, bar * (cold ? FALL : RISE));
      if (cold) {
        unpin(entry);
      }
    }
  }

  private void unpin(Entry entry) {
    if (entry.unpin(store)) {
      released(entry);
    }
  }

  void released(Entry entry) {
    bytes.addAndGet(-size(entry));
  }

  /** Unpins cold values until the rest are within the limit, and reviews some more. */
  void trim(int reviews) {
    // Each lap unpins a tenth. Where sampling cannot reach the last ones, the cursor does.
    for (long i = 32 * store.size() + reviews; i > 0; i--) {
      if (!(reviews-- > 0 ? isCrowded() : isOverLimit())) {
        return;
      }
      store.evictor.sample();
    }
    Cursor all = new Cursor(store.table);
    for (Node node; isOverLimit() && (node = all.next()) != null; ) {
      Entry entry = KeyClaim.entryOf(node);
      if (entry != null) {
        unpin(entry);
      }
    }
  }

  private float worth(Entry entry) {
    return store.evictor.policy.expectedHits(entry) / entry.bytes();
  }

  private static long size(Entry entry) {
    return entry.bytes() - entry.strongBytes();
  }
}
