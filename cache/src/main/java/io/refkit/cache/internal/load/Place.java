package io.refkit.cache.internal.load;

import io.refkit.cache.internal.store.Entry;
import io.refkit.cache.internal.store.FutureEntry;
import io.refkit.cache.internal.store.KeyClaim;
import io.refkit.cache.internal.table.Node;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * What a writer saw of a key, and must still be there for its write to succeed. One thread only.
 */
final class Place<K> {
  final K key;
  final int hash;

  /** The occupant of the slot for the hash. */
  final @Nullable Node probed;

  /** The key's node: its entry, a claim, or null. */
  @Nullable Node node;

  /** The living entry, which may be behind the writer's own claim. */
  @Nullable Entry entry;

  /** That entry's content, which this keeps from the collector; null if it is loading. */
  @Nullable Object content;

  /** If not, the content is the value, and need not be fetched from memory to find that out. */
  boolean mayBeBoxed = true;

  /** The writer's own claim, once that is the node. */
  @Nullable KeyClaim claim;

  /** Whether a bulk load makes this write, which then voids no bulk load. */
  boolean ofBulkLoad;

  /** Whether the write has been made in the table. */
  boolean written;

  Place(K key, int hash, @Nullable Node probed, @Nullable Node node) {
    this.key = key;
    this.hash = hash;
    this.probed = probed;
    this.node = node;
  }

  /** Returns the key for a new entry. The first stays, as the caller may use its own again. */
  @SuppressWarnings("unchecked") // the entry is this cache's
  K keptKey() {
    Object first = entry == null ? null : entry.key();
    return first == null ? key : (K) first;
  }

  @SuppressWarnings({"TypeParameterUnusedInFormals", "unchecked"})
  <V> @Nullable V value() {
    return content == null || !mayBeBoxed ? (V) content : Entry.valueOf(content);
  }

  <V> @Nullable CompletableFuture<V> future() {
    if (entry instanceof FutureEntry loading) {
      return loading.future();
    }
    return content == null ? null : Entry.futureOf(content);
  }
}
