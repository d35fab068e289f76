package io.refkit.cache.internal.access;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Box;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.entry.StaleEntry;
import io.refkit.cache.internal.entry.StrongEntry;
import io.refkit.cache.internal.entry.TimedEntry;
import io.refkit.cache.internal.evict.Stamps;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.table.Node;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * Makes a write: in the table, and then in the ledger, from which removals and notifications
 * follow. Whoever made the step in the table completes it, once. Any thread may call every method.
 */
public final class Changes<K, V> {
  private static final int UNLIKE_ANY =
      Entry.RESIZABLE | Entry.OVERSIZED | Entry.DIRECT | Entry.CLASSES;

  private final Transitions transitions;
  private final WriteObservers observers;
  private final Expirations<K, V> expirations;
  private final Ledger.Tick tick;
  private final Settlement settlement;
  private final boolean overwritesInPlace;

  Changes(
      Settings<K, V> settings,
      Transitions transitions,
      WriteObservers observers,
      Expirations<K, V> expirations,
      Ledger.Tick tick,
      Settlement settlement) {
    this.transitions = transitions;
    this.observers = observers;
    this.expirations = expirations;
    this.tick = tick;
    this.settlement = settlement;
    // A listener would miss a value that was written into an entry on its way out.
    this.overwritesInPlace =
        settings.strength == Settings.Strength.STRONG
            && !settings.async
            && !settings.hasRemovalCallbacks();
  }

  /**
   * Puts an entry in a place, or with null empties it, and returns false if the place has changed.
   *
   * @param value the entry's value, unless it is loading
   * @param duration its time to live in nanoseconds, or {@link Expirations#BY_EXPIRY}
   */
  public boolean commit(Place<K> place, @Nullable Entry fresh, @Nullable V value, long duration) {
    if (overwritesInPlace && overwrite(place, fresh)) {
      return true;
    }
    try {
      return publish(place, fresh, value, duration);
    } finally {
      if (place.written) {
        settle(place, fresh, value);
      }
    }
  }

  private boolean overwrite(Place<K> place, @Nullable Entry fresh) {
    if (!(place.node instanceof StrongEntry entry)
        || fresh == null
        || place.content instanceof Box
        || !isAlike(entry, fresh)) {
      return false;
    }
    observers.beforeWrite(place);
    if (!entry.overwrite(requireNonNull(place.content), requireNonNull(fresh.content()))) {
      return false;
    }
    observers.afterWrite(place, fresh);
    entry.mark(Stamps.watched(tick.now), entry.history());
    return true;
  }

  /** As {@link #commit}, but once the place is written, the caller must {@link #settle} it. */
  public boolean publish(Place<K> place, @Nullable Entry fresh, @Nullable V value, long duration) {
    if (fresh != null && value != null) {
      prepare(fresh, place.entry, place.key, value, duration);
      inheritAccount(place, fresh);
    } else if (fresh instanceof LoadingEntry loading && place.source != Place.Source.CALLER) {
      loading.stale = place.stale();
    }
    observers.beforeWrite(place);
    if (!swapUnlessRevoked(place, fresh)) {
      return false;
    }
    place.written = true;
    observers.afterWrite(place, fresh);
    if (place.claim != null) {
      place.claim.released = true; // listeners may run next, and its waiters need not wait
      place.claim.wake();
    }
    return true;
  }

  /** Completes a write that has been published. */
  public void settle(Place<K> place, @Nullable Entry fresh, @Nullable V value) {
    boolean oldValueLeft = place.entry != null && (value == null || value != place.value());
    if (fresh != null && place.claim != null && place.claim.revoked) {
      settlement.settleRevoked(place.displaced(), fresh, oldValueLeft);
    } else if (place.inherited) {
      settlement.settleAlike(requireNonNull(place.entry), requireNonNull(fresh));
    } else {
      settlement.settle(place.displaced(), fresh, oldValueLeft);
    }
  }

  /** What a revoked claim made may rest on an old value, so nobody may find it, however briefly. */
  private boolean swapUnlessRevoked(Place<K> place, @Nullable Entry fresh) {
    KeyClaim claim = place.claim;
    if (claim == null || claim.loading) {
      return swap(place, fresh);
    }
    synchronized (claim) {
      return swap(place, claim.revoked ? null : fresh);
    }
  }

  /** Puts a claim in a place, and returns false if that has changed. */
  public boolean claim(Place<K> place, KeyClaim claim) {
    claim.previous = place.displaced();
    if (!swap(place, claim)) {
      claim.previous = null;
      return false;
    }
    place.node = claim;
    place.claim = claim;
    return true;
  }

  private boolean swap(Place<K> place, @Nullable Node fresh) {
    return freeze(place.entry, place.value()) && transitions.swap(place, fresh);
  }

  /** Ties an entry's identity to its value, and returns false if that has been overwritten. */
  boolean freeze(@Nullable Entry entry, @Nullable Object value) {
    return !overwritesInPlace
        || !(entry instanceof StrongEntry strong)
        || strong.freeze(requireNonNull(value));
  }

  /** Replaces an entry by one for the same mapping, or by nothing. That is no write. */
  void convert(Entry old, @Nullable Entry fresh) {
    if (transitions.succeed(old, fresh)) {
      settlement.settle(old, fresh, fresh == null || fresh instanceof StaleEntry);
    }
  }

  /** Gives an entry its history and its times, before it takes the place of another, or of none. */
  void prepare(Entry fresh, @Nullable Entry old, K key, V value, long duration) {
    Entry updated = old instanceof LoadingEntry ? null : old;
    if (updated != null) {
      fresh.mark(Stamps.watched(tick.now), updated.history());
    } else {
      fresh.mark(Stamps.unread(tick.now), 0);
    }
    if (expirations.timed) {
      expirations.start((TimedEntry) fresh, (TimedEntry) updated, key, value, duration);
    }
  }

  /**
   * Returns whether the ledger's sums, which include garbage outside the heap, stay the same. A
   * resizable entry is like no other, since its old value may be being measured just now.
   */
  private static boolean isAlike(Entry old, Entry fresh) {
    int traits = old.traits();
    VarHandle.acquireFence(); // see Ledger.resize
    return ((traits ^ fresh.traits()) & ~(Entry.ACCOUNTED | Entry.REMEASURED)) == 0
        && (traits & (Entry.ACCOUNTED | UNLIKE_ANY)) == Entry.ACCOUNTED
        && old.size() == fresh.size()
        && old.strongSize() == fresh.strongSize();
  }

  /** Lets an entry take over its predecessor's part of the sums, so that no lock is needed. */
  private void inheritAccount(Place<K> place, Entry fresh) {
    Entry old = place.entry;
    place.inherited = old != null && settlement.mayInherit && isAlike(old, fresh);
    int traits = fresh.traits() & ~Entry.ACCOUNTED;
    fresh.traits(place.inherited ? traits | Entry.ACCOUNTED : traits);
  }
}
