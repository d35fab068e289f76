package io.refkit.cache.internal.access;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.Packed;
import io.refkit.cache.internal.entry.RetainedEntry;
import io.refkit.cache.internal.entry.StaleEntry;
import io.refkit.cache.internal.govern.Quota;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.notify.Notifier;
import io.refkit.cache.internal.stats.Stats;
import io.refkit.cache.internal.table.Node;
import io.refkit.core.internal.work.WorkQueue;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/**
 * Takes entries out by their identity, with no look at their keys: first from the table and the
 * ledger, in one step, and then it notifies. Any thread may call every method.
 */
public final class Removals implements Entry.Owner.Listener {
  /** Whether a removal runs user code, or allocates, so that it must not happen under a lock. */
  final boolean hasCallbacks;

  private final Transitions transitions;
  private final Ledger ledger;
  private final Successors successors;
  private final Notifier<?, ?> notifier;
  private final Stats stats;
  private final WorkQueue queue;
  private final boolean async;

  Removals(
      Settings<?, ?> settings,
      Transitions transitions,
      Ledger ledger,
      Successors successors,
      Notifier<?, ?> notifier,
      Stats stats,
      WorkQueue queue) {
    this.hasCallbacks = settings.hasRemovalCallbacks();
    this.transitions = transitions;
    this.ledger = ledger;
    this.successors = successors;
    this.notifier = notifier;
    this.stats = stats;
    this.queue = queue;
    this.async = settings.async;
  }

  @Override
  public boolean collected(Entry entry) {
    if (hasCallbacks) {
      removeSoon(entry, RemovalCause.COLLECTED);
      return true;
    }
    return remove(entry, RemovalCause.COLLECTED);
  }

  /** Has a worker remove an entry. */
  void removeSoon(Entry entry, RemovalCause cause) {
    queue.execute(() -> remove(entry, cause), entry.strongSize());
  }

  /** As {@link #remove}, but a worker runs whatever user code the removal takes. */
  boolean removeWithoutWaiting(Entry entry) {
    Object content = entry.content();
    if (!unlink(entry, RemovalCause.EXPLICIT)) {
      return false;
    } else if (hasCallbacks) {
      queue.execute(
          () -> {
            complete(entry, RemovalCause.EXPLICIT);
            Reference.reachabilityFence(content);
          },
          entry.size());
    }
    return true;
  }

  /**
   * Removes an entry. If its content has been collected, that is the cause.
   *
   * @return false if it has left already, or a claim has its place
   */
  public boolean remove(Entry entry, RemovalCause cause) {
    return remove(entry, cause, null);
  }

  /** As {@link #remove}, but only if the cache is still over a limit . */
  boolean evict(Entry victim, Quota quota) {
    return remove(victim, RemovalCause.SIZE, quota);
  }

  private boolean remove(Entry entry, RemovalCause why, @Nullable Quota quota) {
    if (hasCallbacks) {
      return removeWithCallbacks(entry, why, quota);
    }
    RemovalCause cause = entry.isCollected() ? RemovalCause.COLLECTED : why;
    if (!unlink(entry, cause, quota, null)) {
      return false;
    }
    stats.removed(entry.bytes(), cause);
    return true;
  }

  private boolean removeWithCallbacks(Entry entry, RemovalCause why, @Nullable Quota quota) {
    Object content = entry.content();
    boolean lost = entry.isCollected() || (entry.isPacked() && Packed.isLost(content));
    RemovalCause cause = lost ? RemovalCause.COLLECTED : why;
    Entry successor = content == null ? null : successors.of(entry, content, cause);
    boolean silent = entry instanceof StaleEntry || successor instanceof RetainedEntry;
    if (!silent && cause.wasEvicted() && notifier.hasEvictionListener()) {
      return evictUnderClaim(entry, cause, quota, successor);
    } else if (!unlink(entry, cause, quota, successor)) {
      return false;
    } else if (!silent) {
      complete(entry, cause);
    }
    Reference.reachabilityFence(content); // or a successor could be collected before it is in place
    return true;
  }

  /** The eviction listener ends before the key can be loaded again, as Caffeine's does. */
  private boolean evictUnderClaim(
      Entry entry, RemovalCause cause, @Nullable Quota quota, @Nullable Entry successor) {
    KeyClaim claim = new KeyClaim(requireNonNull(entry.key()), entry.hash(), false);
    claim.previous = successor;
    try {
      if (!unlink(entry, cause, quota, claim)) {
        return false;
      }
      stats.removed(entry.bytes(), cause);
      notifier.evicted(entry, cause);
    } finally {
      claim.released = true;
      try {
        Entry back = restore(claim);
        if (back != null && back.isCollected()) {
          remove(back, RemovalCause.EXPLICIT);
        }
      } finally {
        claim.wake();
      }
    }
    notifier.removed(entry, cause);
    return true;
  }

  /** The first step of a removal, which runs no user code. If it succeeds, complete it. */
  public boolean unlink(Entry entry, RemovalCause cause) {
    return unlink(entry, cause, null, null);
  }

  private boolean unlink(
      Entry entry, RemovalCause cause, @Nullable Quota quota, @Nullable Node successor) {
    synchronized (ledger) {
      if ((quota != null && !ledger.isOver(quota.granted()))
          || !entry.retire(cause)
          || !transitions.succeed(entry, successor)) {
        return false;
      }
      transitions.left(entry);
      ledger.remove(entry, cause);
      Entry stays = successor instanceof KeyClaim claim ? claim.previous : (Entry) successor;
      if (stays != null) {
        ledger.add(stays);
      }
      return true;
    }
  }

  /** Puts another form of an entry in its place, and returns false if it is not there. */
  boolean succeed(Entry entry, Entry successor) {
    return unlink(entry, RemovalCause.REPLACED, null, successor);
  }

  /** Evicts a victim for a caller who holds the ledger's lock. There must be no callbacks. */
  @GuardedBy("ledger")
  boolean evictLocked(Entry victim) {
    RemovalCause cause = victim.isCollected() ? RemovalCause.COLLECTED : RemovalCause.SIZE;
    if (!transitions.swap(victim, null)) {
      return false;
    }
    transitions.left(victim);
    ledger.remove(victim, cause);
    stats.removed(victim.bytes(), cause);
    return true;
  }

  /** The second step of a removal, for a caller who holds no lock. */
  public void complete(Entry entry, RemovalCause cause) {
    try {
      if (!(entry instanceof StaleEntry)) {
        stats.removed(entry.bytes(), cause);
        notifier.removed(entry, cause);
      }
    } finally {
      entry.retired();
    }
  }

  /** Takes a claim out, and returns the entry that is back in its place, if there is one. */
  @Nullable Entry restore(KeyClaim claim) {
    Entry entry = claim.previous;
    synchronized (claim) {
      if (!claim.revoked) {
        return transitions.swap(claim, entry) ? entry : null;
      }
    }
    if (cancel(claim) && entry != null) {
      complete(entry, RemovalCause.EXPLICIT);
    }
    return null;
  }

  /** Takes out a claim and the entry behind it. Returns whether it was there. */
  boolean cancel(KeyClaim claim) {
    if (!transitions.swap(claim, null)) {
      return false;
    } else if (claim.previous != null) {
      Entry hidden = claim.previous;
      transitions.left(hidden);
      synchronized (ledger) {
        ledger.remove(hidden, RemovalCause.EXPLICIT);
      }
    }
    return true;
  }

  /** Slows a writer, who must hold no key, if removals or their listener are behind. */
  public void pace() {
    if (async) {
      paceIfFull();
    } else if (hasCallbacks) {
      queue.pace();
      if (notifier.queue != null) {
        notifier.queue.pace();
      }
    }
  }

  void paceIfFull() {
    if (hasCallbacks) {
      queue.paceIfFull();
      if (notifier.queue != null) {
        notifier.queue.paceIfFull();
      }
    }
  }
}
