package io.refkit.cache.internal.store;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.evict.Stamps;
import io.refkit.cache.internal.table.Table;
import java.lang.ref.Reference;

/** Takes entries out by their identity, with no look at their keys. Any thread may call it. */
public final class Removals<K, V> {
  private final Store<K, V> store;
  private final Table table;

  Removals(Store<K, V> store) {
    this.store = store;
    this.table = store.table;
  }

  /**
   * The collector has taken an entry's content. The handler calls this, so no user code may run.
   */
  boolean collected(Entry entry) {
    if (entry.isRemoved()) {
      return false;
    } else if (store.notices.hasCallbacks) {
      store.upkeep.queue.execute(() -> discard(entry, RemovalCause.COLLECTED));
      return true;
    }
    return discard(entry, RemovalCause.COLLECTED);
  }

  /** Removes an entry that has been collected or has expired. */
  public void discardDead(Entry entry) {
    discard(entry, RemovalCause.EXPIRED);
    if (store.expirer != null) {
      store.expirer.expireSome(null);
    }
  }

  /** Removes an entry at the user's wish, and returns whether it was there and alive. */
  public boolean invalidate(Entry entry) {
    if (!(entry instanceof FutureEntry) && store.liveContent(entry) == null) {
      discard(entry, RemovalCause.EXPIRED);
      return false;
    }
    return discard(entry, RemovalCause.EXPLICIT);
  }

  /**
   * Removes an entry and tells of it. If its content has been collected, that is the cause.
   *
   * @return false if it has left already, or a claim has its place
   */
  boolean discard(Entry entry, RemovalCause why) {
    RemovalCause cause = entry.isCollected() ? RemovalCause.COLLECTED : why;
    if (cause == RemovalCause.SIZE && store.settings.keepWhileInUse) {
      Object content = entry.content();
      return content != null ? shed(entry, content) : discard(entry, RemovalCause.COLLECTED);
    } else if (cause.wasEvicted() && store.settings.evictionListener != null) {
      return evictUnderClaim(entry, cause);
    } else if (!table.remove(entry)) {
      return false;
    }
    settle(entry, cause);
    store.notices.removed(entry, cause);
    return true;
  }

  /** The eviction listener ends before the key can be loaded again, as Caffeine's does. */
  private boolean evictUnderClaim(Entry entry, RemovalCause cause) {
    KeyClaim claim = new KeyClaim(requireNonNull(entry.key()), entry.hash, false);
    try {
      if (!table.replace(entry, claim)) {
        return false;
      }
      settle(entry, cause);
      store.notices.evicted(entry, cause);
    } finally {
      claim.released = true;
      store.end(claim);
    }
    store.notices.removed(entry, cause);
    return true;
  }

  private void settle(Entry entry, RemovalCause cause) {
    store.retire(entry);
    store.evictor.unbook(entry, cause);
    if (cause.wasEvicted()) {
      store.stats.evicted(store.evictor.weight(entry), cause);
    }
  }

  /** Gives up an entry's room, but keeps its value findable. Nobody is told until that ends. */
  private boolean shed(Entry entry, Object content) {
    Entry weak = store.factory.shed(entry, content);
    copyTimes(entry, weak);
    if (!table.replace(entry, weak)) {
      return false;
    }
    store.retire(entry);
    store.evictor.unbook(entry, RemovalCause.SIZE);
    if (store.expirer != null) {
      store.expirer.add((TimedEntry) weak);
    }
    Reference.reachabilityFence(content); // or the notice could come before the entry is in place
    return true;
  }

  /** Takes a shed entry back in, because it has been asked for. */
  @SuppressWarnings("unchecked") // the entry is this store's
  void revive(Entry shed, Object content) {
    K key = (K) requireNonNull(shed.key());
    Entry fresh = store.factory.create(key, shed.hash, Entry.valueOf(content), null, 0);
    fresh.mark(Stamps.unread(store.reads.now), 0);
    copyTimes(shed, fresh);
    if (table.replace(shed, fresh)) {
      store.changed(shed, fresh, false);
    }
  }

  private static void copyTimes(Entry from, Entry to) {
    if (from instanceof TimedEntry source && to instanceof TimedEntry target) {
      target.written = source.written;
      target.usedOrDeadline(source.usedOrDeadline());
    }
  }
}
