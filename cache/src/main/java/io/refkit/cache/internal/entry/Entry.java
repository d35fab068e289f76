package io.refkit.cache.internal.entry;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.evict.Candidate;
import io.refkit.cache.internal.table.Node;
import io.refkit.core.internal.pipeline.Pipeline;
import org.jspecify.annotations.Nullable;

/** One value of one key, with its size and its usage. Any thread may read it. */
public interface Entry extends Node, Candidate {
  /*
   *   Type               Holds its value         Visible   Counts toward the quota
   *   LoadingEntry       as a future             yes       no
   *   SoftEntry          softly, or pinned       yes       yes
   *   ManagedSoftEntry   by the handler's rule   yes       yes
   *   StrongEntry        strongly                yes       yes
   *   PackedEntries.*    as bytes, as those do   yes       yes
   *   RetainedEntry      weakly, once evicted    by key    no
   *   StaleEntry         softly, once expired    to loads  yes
   *
   * A change of state is a new entry in the old one's place. We never clear an entry's reference,
   * so a reader that has found one may use it. Its content is the value, or a Box around it.
   * In a packed entry, and in the stale one that follows it, a Packed stands for the value.
   *
   * The traits below are set before the entry is in the table, and from then on only by the ledger.
   */

  /** The content may be pinned. */
  int PINNABLE = 1;

  /** Its size may be wrong or may change, so it is measured again now and then. */
  int RESIZABLE = 1 << 1;

  /** Its size includes a guess. */
  int GUESSED = 1 << 2;

  /** It has been measured again since it was written. */
  int REMEASURED = 1 << 3;

  /** It holds direct buffers. */
  int DIRECT = 1 << 4;

  /** It keeps classes loaded. */
  int CLASSES = 1 << 5;

  /** It is larger than the whole cache, and is in the table only until its write is complete. */
  int OVERSIZED = 1 << 6;

  /** The ledger has taken it in. */
  int ACCOUNTED = 1 << 7;

  /** An entry's way back to its cache, for the moment when its content has been collected. */
  final class Owner {
    /** Removes entries. The handler calls it, so it must not block or run user code. */
    public interface Listener {
      /** Returns whether the entry was still in the cache. */
      boolean collected(Entry entry);
    }

    final Pipeline pipeline;
    private @Nullable Listener listener;

    /** Creates an owner, which must be given its listener before it has entries. */
    public Owner(Pipeline pipeline) {
      this.pipeline = pipeline;
    }

    /** Sets the listener. */
    public void listen(Listener target) {
      listener = target;
    }

    boolean collected(Entry entry) {
      return !entry.isRemoved() && requireNonNull(listener).collected(entry);
    }
  }

  /** Returns the content, or null if it has been collected or is loading. */
  @Nullable Object content();

  /** Returns whether the collector has taken the content. This does not count as a use. */
  boolean isCollected();

  /** Returns whether its value is {@link Packed}. */
  default boolean isPacked() {
    return false;
  }

  /** Returns whether the key is held only by the content, and so is collected with it. */
  default boolean hasSoftKey() {
    return false;
  }

  /** Returns the bytes of the key, the value and the entry itself. */
  long size();

  /** Returns those bytes that count toward the limit on what the collector cannot reclaim. */
  long strongSize();

  /** Sets both sizes. */
  void resize(long size, long strongSize);

  /** Returns the traits. */
  int traits();

  /** Sets the traits. */
  void traits(int traits);

  /** Returns whether it has any of these traits. */
  default boolean has(int anyOf) {
    return (traits() & anyOf) != 0;
  }

  /** Returns whether its size counts toward the quota, so that it may be evicted for space. */
  default boolean occupiesQuota() {
    return !has(OVERSIZED);
  }

  /** Returns a hint, for sampling, on whether an eviction would succeed now. */
  default boolean isEvictable() {
    return true;
  }

  @Override
  default long bytes() {
    return size();
  }

  /** Prepares for a removal that no write makes, or refuses it. The ledger's lock is held. */
  default boolean retire(RemovalCause cause) {
    return true;
  }

  /** Completes such a removal, under no lock. */
  default void retired() {}

  /** Notes that it has left the table, and returns whether it was pinned. */
  boolean markRemoved(Owner owner);

  /** Returns whether a soft content is also held strongly. */
  default boolean isPinned(Owner owner) {
    return false;
  }

  /** Holds the content strongly, and returns false if it is pinned already or has been removed. */
  default boolean pin(Owner owner, Object content) {
    return false;
  }

  /** Undoes {@link #pin}, and returns whether it was pinned. */
  default boolean unpin(Owner owner) {
    return false;
  }
}
