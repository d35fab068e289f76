package io.refkit.cache.internal.access;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Box;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.entry.Packed;
import io.refkit.cache.internal.entry.RetainedEntry;
import io.refkit.cache.internal.entry.SoftEntry;
import io.refkit.cache.internal.entry.StrongEntry;
import io.refkit.cache.internal.entry.TimedSoftEntry;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Finds values. A hit takes no lock and allocates nothing, and writes to its entry once in a tick.
 * A reader that meets a dead entry removes it, as a writer would. Any thread may call it.
 */
public final class Reads<K, V> {
  /** Starts the refresh of an entry that has grown old. */
  public interface Refresher<K> {
    /** Returns whether the refresh has already ended. */
    boolean reload(K key, Entry old);
  }

  /** Counts the hits on packed entries, and may make them objects again. */
  public interface PackedHits {
    /**
     * Notes a hit, with the value that it unpacked, or with null if that is about to be reloaded.
     */
    void hit(Entry entry, Packed packed, @Nullable Object value);
  }

  private final Table table;
  private final Ledger.Tick tick;
  private final Expirations<K, V> expirations;
  private final Places<K, V> places;
  private final ReadRecorder recorder;

  /** Whether the content of an entry with a strong key may be a box. */
  private final boolean boxes;

  /** Set once, before the cache is in use. */
  public @Nullable Refresher<K> refresher;

  /** Null unless the cache packs. Set once, before the cache is in use. */
  public @Nullable PackedHits packedHits;

  Reads(
      Settings<K, V> settings,
      Table table,
      Ledger.Tick tick,
      Expirations<K, V> expirations,
      Places<K, V> places,
      ReadRecorder recorder) {
    this.table = table;
    this.tick = tick;
    this.expirations = expirations;
    this.places = places;
    this.recorder = recorder;
    this.boxes = settings.async || settings.hasIdentity != null;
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

  /** Answers a miss, or a hit that has nothing to record. */
  private @Nullable Object read(Object key, boolean asFuture) {
    int hash = table.hash(requireNonNull(key, "key"));
    Node[] slots = table.slots(hash);
    Node found = null;
    // Table.find, written out for the usual entries.
    for (int i = hash; ; i++) {
      Node node = Table.slot(slots, i);
      if (node instanceof SoftEntry entry) {
        if (entry.hash() == hash) {
          Object own = entry.strongKey;
          if (own != key && (own == null || !key.equals(own))) {
            break;
          }
          Object content = entry.stamp() == tick.now ? entry.get() : null;
          if (content == null
              || (packedHits != null && entry.isPacked())
              || (entry instanceof TimedSoftEntry timed
                  && !expirations.tryUse(timed, key, content))) {
            found = entry;
            break;
          }
          return boxes ? shape(content, asFuture) : content;
        }
      } else if (node == null) {
        recorder.missed(hash);
        return null;
      } else if (node instanceof StrongEntry entry) {
        if (entry.hash() == hash) {
          if (entry.strongKey != key && !key.equals(entry.strongKey)) {
            break;
          } else if (entry.stamp() != tick.now) {
            found = entry;
            break;
          }
          return shape(entry.content(), asFuture);
        }
      } else if (Table.isFor(node, hash)) {
        break;
      }
    }
    return readAndRecord(key, hash, found, asFuture);
  }

  /**
   * Reads an entry in any state. This is one method because C2 inlines none of over 325 bytes of
   * bytecode. In smaller parts it would make {@code read} too large to be inlined into its callers.
   *
   * @param found the key's node, or null if it is still to be looked for
   */
  private @Nullable Object readAndRecord(
      Object key, int hash, @Nullable Node found, boolean asFuture) {
    Node node = found != null ? found : table.find(key, hash);
    while (node != null) {
      Entry entry = KeyClaim.entryOf(node);
      if (entry == null) {
        break;
      } else if (entry instanceof LoadingEntry loading) {
        places.finish(loading);
        return shape(loading, asFuture);
      }
      boolean unclaimed = node == entry;
      long now = expirations.now();
      Object content = expirations.liveContent(entry, now);
      if (content == null) {
        if (unclaimed) {
          places.removeDead(entry);
        }
        Node next = table.find(key, hash);
        if (!unclaimed && next == node) {
          break; // otherwise it may have been replaced in time, and only then have expired
        }
        node = next;
        continue;
      }
      boolean packed = entry.isPacked(); // then the codec has taken its time
      boolean needsRefresh = expirations.use(entry, key, content, packed ? expirations.now() : now);
      if (packed) {
        usePacked(entry, needsRefresh ? null : content);
      } else if (entry.stamp() != tick.now) {
        recorder.hit(entry, content);
      }
      if (unclaimed && entry instanceof RetainedEntry retained) {
        places.revive(retained, content, tick.now);
        if (needsRefresh) {
          refreshIfDue(key);
        }
      } else if (unclaimed && needsRefresh && refresh(entry)) {
        Object reloaded = peek(key, asFuture);
        return reloaded != null ? reloaded : shape(content, asFuture);
      }
      return shape(content, asFuture);
    }
    recorder.missed(hash);
    return null;
  }

  private void usePacked(Entry entry, @Nullable Object value) {
    Object stored = entry.content();
    if (stored != null) {
      if (entry.stamp() != tick.now) {
        recorder.hit(entry, stored);
      }
      requireNonNull(packedHits).hit(entry, Box.valueOf(stored), value);
    }
  }

  /** Starts the key's refresh if that is due, with no other effect on its entry. */
  public void refreshIfDue(Object key) {
    Node node = refresher == null ? null : table.find(key, table.hash(key));
    Entry entry = KeyClaim.entryOf(node);
    if (entry != null && entry == node && expirations.needsRefresh(entry)) {
      refresh(entry);
    }
  }

  /** By the entry's own key, because the reader may change its own before the refresh runs. */
  @SuppressWarnings("unchecked") // the entry is this cache's
  private boolean refresh(Entry old) {
    K key = (K) old.key();
    return key != null && requireNonNull(refresher).reload(key, old);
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
    if (entry instanceof LoadingEntry loading) {
      return shape(loading, asFuture);
    }
    Object content = expirations.liveContent(entry);
    return content == null ? null : shape(content, asFuture);
  }

  /** As {@link #peekAt}, for an iteration, which removes the dead entries that it meets. */
  public @Nullable Object visit(Entry entry, boolean asFuture) {
    Object found = peekAt(entry, asFuture);
    if (found == null && !(entry instanceof LoadingEntry)) {
      places.removeDead(entry);
    }
    return found;
  }

  /** Returns whether the key has a value, with no effect on its entry and no unpacking. */
  public boolean isAlive(Object key) {
    Entry entry = KeyClaim.entryOf(table.find(key, table.hash(key)));
    return entry != null && expirations.storedContent(entry) != null;
  }

  /** Returns the key's entry, alive or not, or null. */
  public @Nullable Entry entry(Object key) {
    Node node = table.find(key, table.hash(requireNonNull(key, "key")));
    if (node instanceof LoadingEntry loading) {
      places.finish(loading);
      node = table.find(key, loading.hash());
    }
    return KeyClaim.entryOf(node);
  }

  private static Object shape(Object content, boolean asFuture) {
    return asFuture ? Box.futureOf(content) : Box.valueOf(content);
  }

  private static @Nullable Object shape(LoadingEntry loading, boolean asFuture) {
    CompletableFuture<Object> future = loading.future();
    if (!future.isDone()) {
      return asFuture ? loading.visibleFuture() : null;
    }
    Object value = loading.storeFailure == null ? LoadingEntry.resultOf(future) : null;
    return asFuture && value != null ? future : value;
  }
}
