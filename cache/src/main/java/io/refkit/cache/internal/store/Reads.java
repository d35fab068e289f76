package io.refkit.cache.internal.store;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.evict.EvictionPolicy;
import io.refkit.cache.internal.evict.Stamps;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Finds values. A hit takes no lock and allocates nothing, and writes to its entry once in a tick.
 * A reader that meets a dead entry removes it, as a writer would. Any thread may call it.
 */
public final class Reads<K, V> {
  /** Starts the reload of an entry that has grown old. */
  public interface Reloader<K> {
    /** Returns whether the reload has already ended. */
    boolean reload(K key, Entry stale);
  }

  private final Store<K, V> store;
  private final Table table;
  private final @Nullable Expirer<K, V> expirer;
  private final boolean async;

  /** The policy's present, here so that a hit touches nothing that writers keep changing. */
  int now;

  /** Set once, before the cache is in use. */
  public @Nullable Reloader<K> reloader;

  Reads(Store<K, V> store) {
    this.store = store;
    this.table = store.table;
    this.expirer = store.expirer;
    this.async = store.settings.async;
    this.now = store.evictor.policy.now();
  }

  /** Returns the key's value or null, as a use of the entry. */
  @SuppressWarnings("unchecked")
  public @Nullable V read(Object key) {
    return (V) read(key, false);
  }

  /** Returns the key's future, finished or not, or null, as a use of the entry. */
  @SuppressWarnings("unchecked")
  public @Nullable CompletableFuture<V> readFuture(Object key) {
    return (CompletableFuture<V>) read(key, true);
  }

  private @Nullable Object read(Object key, boolean asFuture) {
    int hash = table.spread(Objects.hashCode(requireNonNull(key, "key"))); // see KeyEquivalence
    Node[] slots = table.slots(hash);
    // Table.find, written out for plain entries.
    for (int i = hash; ; i++) {
      Node node = Table.slot(slots, i);
      if (node instanceof Entry entry) {
        if (entry.hash == hash) {
          Object own = entry.keyField;
          Object content =
              own == key || (!entry.has(Entry.INDIRECT) && key.equals(own)) ? entry.get() : null;
          if (content == null || (expirer != null && !expirer.tryUse(entry, key, content))) {
            break;
          }
          if (entry.stamp != now) {
            note(entry, content);
          }
          return async ? shape(content, asFuture) : content;
        }
      } else if (node == null) {
        store.missTimer.missed(hash);
        return null;
      } else if (Table.isFor(node, hash)) {
        break;
      }
    }
    return readAnyEntry(key, hash, asFuture);
  }

  private @Nullable Object readAnyEntry(Object key, int hash, boolean asFuture) {
    for (Node node; (node = table.find(key, hash)) != null; ) {
      Entry entry = KeyClaim.entryOf(node);
      if (entry instanceof FutureEntry loading) {
        store.finish(loading);
        return shape(loading, asFuture);
      }
      Object content = entry == null ? null : store.liveContent(entry);
      if (entry != null && content != null) {
        boolean stale = expirer != null && expirer.use(entry, key, content);
        if (entry.stamp != now) {
          note(entry, content);
        }
        if (node == entry && entry.isShed()) {
          store.removals.revive(entry, content);
          if (stale) {
            reloadIfStale(key);
          }
        } else if (node == entry && stale && reload(entry)) {
          Object reloaded = peek(key, asFuture);
          return reloaded != null ? reloaded : shape(content, asFuture);
        }
        return shape(content, asFuture);
      } else if (node == entry) {
        store.removals.discardDead(entry);
      } else if (entry == null || node == table.find(key, hash)) {
        break; // otherwise it may have been replaced in time, and only then have expired
      }
    }
    store.missTimer.missed(hash);
    return null;
  }

  /** Starts the key's reload if that is due, with no other effect on its entry. */
  public void reloadIfStale(Object key) {
    if (expirer != null
        && table.find(key, table.hash(key)) instanceof TimedEntry entry
        && expirer.deadlines.isStale(entry.written, expirer.now())) {
      reload(entry);
    }
  }

  /** By the entry's own key, because the reader may change its own before the reload runs. */
  @SuppressWarnings("unchecked") // the entry is this store's
  private boolean reload(Entry stale) {
    K key = (K) stale.key();
    return key != null && requireNonNull(reloader).reload(key, stale);
  }

  private void note(Entry entry, Object content) {
    EvictionPolicy<Entry> policy = store.evictor.policy;
    policy.read(entry);
    if (entry.has(Entry.UNSURE)) {
      store.remeasurer.wasRead(entry);
    } else if (entry.has(Entry.PINNABLE) && Stamps.isReread(entry.stamp)) {
      store.pins.offer(entry, content);
    }
    store.allowance.markUsed();
  }

  /** Returns the key's value or null, with no effect on eviction, expiry or refresh. */
  @SuppressWarnings("unchecked")
  public @Nullable V peek(Object key) {
    return (V) peek(key, false);
  }

  /** Returns the key's value or future, or null, with no effect on the entry. */
  public @Nullable Object peek(Object key, boolean asFuture) {
    int hash = table.hash(requireNonNull(key, "key"));
    while (true) {
      Entry entry = KeyClaim.entryOf(table.find(key, hash));
      Object found = entry == null ? null : peekAt(entry, asFuture);
      // An entry may have been replaced in time, and only then have expired.
      if (found != null || entry == null || entry == KeyClaim.entryOf(table.find(key, hash))) {
        return found;
      }
    }
  }

  /** Returns an entry's value or future, or null if it is dead. */
  public @Nullable Object peekAt(Entry entry, boolean asFuture) {
    if (entry instanceof FutureEntry loading) {
      return shape(loading, asFuture);
    }
    Object content = store.liveContent(entry);
    return content == null ? null : shape(content, asFuture);
  }

  /** Returns the key's entry, alive or not, or null. */
  public @Nullable Entry entry(Object key) {
    Node node = table.find(key, table.hash(requireNonNull(key, "key")));
    if (node instanceof FutureEntry loading) {
      store.finish(loading);
      node = table.find(key, loading.hash);
    }
    return KeyClaim.entryOf(node);
  }

  private static Object shape(Object content, boolean asFuture) {
    return asFuture ? Entry.futureOf(content) : Entry.valueOf(content);
  }

  private static @Nullable Object shape(FutureEntry loading, boolean asFuture) {
    CompletableFuture<Object> future = loading.future();
    boolean done = future.isDone();
    Object value = FutureEntry.resultOf(future);
    return !asFuture ? value : done && value == null ? null : future;
  }
}
