package io.refkit.cache.internal.access;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.entry.StaleEntry;
import io.refkit.cache.internal.entry.TimedEntry;
import io.refkit.cache.internal.notify.Notifier;
import io.refkit.cache.internal.stats.MissTimer;
import org.jspecify.annotations.Nullable;

/**
 * What follows a change of the table, in this order: the ledger, the notification, expiry and
 * eviction. Any thread may call every method.
 */
final class Settlement {
  /** Whether a write that changes none of the ledger's sums may pass it by. */
  final boolean mayInherit;

  private final Transitions transitions;
  private final Evictor evictor;
  private final @Nullable Expirer expirer;
  private final Removals removals;
  private final Notifier<?, ?> notifier;
  private final Remeasurer remeasurer;
  private final MissTimer missTimer;

  /** The expirer is null unless entries expire. */
  Settlement(
      Transitions transitions,
      Evictor evictor,
      @Nullable Expirer expirer,
      Removals removals,
      Notifier<?, ?> notifier,
      Remeasurer remeasurer,
      MissTimer missTimer) {
    this.transitions = transitions;
    this.evictor = evictor;
    this.expirer = expirer;
    this.removals = removals;
    this.notifier = notifier;
    this.remeasurer = remeasurer;
    this.missTimer = missTimer;
    this.mayInherit = expirer == null && !removals.hasCallbacks;
  }

  /** Completes a write whose entry has inherited its predecessor's part of the sums. */
  void settleAlike(Entry old, Entry fresh) {
    transitions.left(old);
    removeIfCollected(fresh);
  }

  /**
   * Completes a write.
   *
   * @param notify whether the old value has left, and is not in the fresh entry
   */
  void settle(@Nullable Entry old, @Nullable Entry fresh, boolean notify) {
    // One method, above C2's limit for inlining (325 bytes). Otherwise the ledger is compiled anew
    // into every method on the way here, and writes stay slow for seconds.
    try {
      // Entries that have expired go first, so that no living one is evicted in their place.
      TimedEntry timed = expirer != null && fresh instanceof TimedEntry times ? times : null;
      boolean mayEvict = timed == null || !requireNonNull(expirer).isBehind(timed.written());
      if (fresh != null && fresh.occupiesQuota() && (old == null || old instanceof LoadingEntry)) {
        missTimer.stored(fresh.hash());
      }
      boolean over;
      if (old == null) {
        over = fresh != null && evictor.inserted(fresh, mayEvict);
      } else {
        transitions.left(old);
        over = evictor.replaced(old, fresh, mayEvict);
      }
      if (old != null && notify) {
        if (fresh == null || fresh instanceof StaleEntry) {
          notifier.removed(old, RemovalCause.EXPLICIT);
        } else {
          notifier.replaced(old, fresh);
        }
      }
      if (timed != null) {
        requireNonNull(expirer).afterWrite(timed, old);
      }
      if (fresh != null) {
        removeIfCollected(fresh);
        evictor.written(fresh);
        if (over || fresh.has(Entry.OVERSIZED)) {
          evictor.evict(fresh);
        }
        if (fresh.has(Entry.RESIZABLE)) {
          remeasurer.wasWritten();
        }
      }
    } finally {
      if (fresh != null && fresh.has(Entry.OVERSIZED) && !fresh.isRemoved()) {
        removals.removeSoon(fresh, RemovalCause.SIZE); // the writer failed, or is too deep
      }
    }
  }

  /** The collector's report may have come before the entry was in the table, and found nothing. */
  private void removeIfCollected(Entry fresh) {
    if (fresh.isCollected()) {
      removals.remove(fresh, RemovalCause.COLLECTED);
    }
  }

  /** Completes a write that left its key empty, as if the fresh entry had been invalidated. */
  void settleRevoked(@Nullable Entry old, Entry fresh, boolean notify) {
    transitions.left(fresh);
    settle(old, null, notify);
    notifier.removed(fresh, RemovalCause.EXPLICIT);
  }
}
