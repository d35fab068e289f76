package io.refkit.cache.internal.access;

import io.refkit.cache.internal.entry.Box;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.entry.StaleEntry;
import io.refkit.cache.internal.table.Node;
import io.refkit.core.internal.support.Classes;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** What a writer saw of a key, which must still be there for its write to succeed. One thread. */
public final class Place<K> {
  /** Who makes a write, which decides who else must hear of it. */
  public enum Source {
    /** The program changes the mapping. Loads in flight and other instances must not undo that. */
    CALLER,
    /** A load, a refresh or {@code putIfAbsent} stores what is true elsewhere too. */
    LOAD,
    /** As a load, but it began long before, so it cancels no other of its kind. */
    BATCH
  }

  static {
    Classes.initialize(Source.class);
  }

  public final K key;
  public final int hash;

  /** The occupant of the slot for the hash. */
  final @Nullable Node probed;

  /** The key's node: an entry, a claim, or null. */
  public @Nullable Node node;

  /** The living entry, which may be behind the writer's own claim. */
  public @Nullable Entry entry;

  /** That entry's content, which this keeps from the collector; null if it is loading. */
  public @Nullable Object content;

  /** The writer's own claim, once that is the node. */
  public @Nullable KeyClaim claim;

  public Source source = Source.CALLER;

  /** Whether the write has been made in the table. */
  public boolean written;

  /** Whether the new entry has taken over the old one's part of the ledger's sums. */
  boolean inherited;

  Place(K key, int hash, @Nullable Node probed, @Nullable Node node) {
    this.key = key;
    this.hash = hash;
    this.probed = probed;
    this.node = node;
  }

  /** Returns whether the key has no living entry, and nobody is working on it. */
  public boolean isVacant() {
    return node == null || node instanceof StaleEntry;
  }

  /** Returns the expired entry that may stand in for a failed load, if there is one. */
  public @Nullable StaleEntry stale() {
    return displaced() instanceof StaleEntry stale ? stale : null;
  }

  /** Returns the entry that a write here takes out of the table, living or stale. */
  @Nullable Entry displaced() {
    return entry != null ? entry : node instanceof KeyClaim other ? other.previous : (Entry) node;
  }

  /** Returns the key for a new entry. The first stays, as the caller may use its own again. */
  @SuppressWarnings("unchecked") // the entry is this cache's
  public K keptKey() {
    Object first = entry == null ? null : entry.key();
    return first == null ? key : (K) first;
  }

  /** Returns the living value, or null. */
  @SuppressWarnings("TypeParameterUnusedInFormals")
  public <V> @Nullable V value() {
    return content == null ? null : Box.valueOf(content);
  }

  /** Returns the living or loading value's future, or null. */
  public <V> @Nullable CompletableFuture<V> future() {
    if (entry instanceof LoadingEntry loading) {
      return loading.visibleFuture();
    }
    return content == null ? null : Box.futureOf(content);
  }
}
