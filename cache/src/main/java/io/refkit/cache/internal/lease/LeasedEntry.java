package io.refkit.cache.internal.lease;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.claim.Claim;
import io.refkit.cache.internal.entry.TimedObjectEntry;
import io.refkit.core.internal.support.Classes;
import org.jspecify.annotations.Nullable;

/** The entry of a value that must be released, with its leases. Any thread may call it. */
final class LeasedEntry<V> extends TimedObjectEntry implements Hold.Target<V>, Capacity.Victim {
  /** Where a value is in its life. Whoever makes it {@code RELEASING} runs the release. */
  private enum State {
    /** It gives leases. Without one it is idle, and may be evicted. */
    CACHED,
    /** It has been invalidated or has expired, and stays valid for those who hold a lease. */
    DEPARTED,
    RELEASING
  }

  /** What a value's cache does for it. */
  interface Lifecycle<V> {
    /** Notes that the calling thread, which holds the entry's monitor, is to release it. */
    void beginRelease(LeasedEntry<V> entry);

    /** Releases it, unless another thread has. */
    void release(LeasedEntry<V> entry);

    /** Its last lease has ended, and it is still cached. */
    void becameIdle(LeasedEntry<V> entry);

    /** See {@link Capacity.Victim}. */
    boolean evictIfIdle(LeasedEntry<V> entry);

    /** See {@link Capacity.Victim}. */
    void finishEviction(LeasedEntry<V> entry);

    /** Returns where dropped leases go. */
    Leaks leaks();
  }

  static {
    Classes.initialize(State.class);
  }

  final Capacity.Permit place;
  final Capacity.@Nullable Permit budget;

  /** Null until it is loaded, and after its release. */
  @Nullable V value;

  /** What it takes of the budget, if there is one. Set before it is in the table. */
  long weight;

  /** Made beforehand, as is the link, so that a release needs no memory. */
  final Claim releasing = Claim.ofNobody();

  // The monitor of Releases guards these two.
  @Nullable LeasedEntry<V> nextReleasing;
  long releaseDueAt;

  /** Whether the user's release has returned or thrown. */
  volatile boolean ended;

  private final Lifecycle<V> lifecycle;

  @GuardedBy("this")
  private State state = State.CACHED;

  /** Whether it was idle when it left the cache, so that its remover must release it. */
  @GuardedBy("this")
  private boolean leftIdle;

  @GuardedBy("this")
  private @Nullable Hold<V> newest;

  LeasedEntry(
      Lifecycle<V> lifecycle, Object key, int hash, Capacity places, @Nullable Capacity bytes) {
    super(key, hash);
    this.lifecycle = lifecycle;
    this.place = places.newPermit();
    this.budget = bytes == null ? null : bytes.newPermit();
  }

  @Override
  public @Nullable Object content() {
    return value;
  }

  @Override
  public @Nullable V value() {
    return value;
  }

  @Override
  public long bytes() {
    return budget == null ? size() : Math.max(1, weight);
  }

  /** Adds a lease, unless this has left the cache. */
  synchronized boolean add(Hold<V> hold) {
    if (state != State.CACHED) {
      return false;
    }
    if (newest != null) {
      newest.newer = hold;
      hold.older = newest;
    }
    hold.target = this;
    newest = hold;
    return true;
  }

  @Override
  public void end(Hold<V> hold) {
    State after = remove(hold);
    if (after == State.CACHED) {
      lifecycle.becameIdle(this);
    } else if (after == State.RELEASING) {
      lifecycle.release(this);
    }
  }

  /** Takes a lease off, if it is still on. If it was the last, returns the state after it. */
  private synchronized @Nullable State remove(Hold<V> hold) {
    if (hold.target == null) {
      return null;
    }
    Hold<V> newer = hold.newer;
    Hold<V> older = hold.older;
    boolean last = newer == null && older == null;
    if (last && state == State.DEPARTED) {
      lifecycle.beginRelease(this); // first, so that a failure changes nothing
      state = State.RELEASING;
    }
    if (newer == null) {
      newest = older;
    } else {
      newer.older = older;
      hold.newer = null;
    }
    if (older != null) {
      older.newer = newer;
      hold.older = null;
    }
    hold.target = null;
    return last ? state : null;
  }

  @Override
  public void dropped(Hold<V> hold) {
    lifecycle.leaks().queue.submit(hold);
  }

  @Override
  public void reportLeak(Hold<V> hold) {
    lifecycle.leaks().report(hold);
  }

  @Override
  @SuppressWarnings("GuardedBy") // a hint
  public boolean isEvictable() {
    return state == State.CACHED && newest == null;
  }

  /** Gives no more leases. Only an idle value is evicted for space. */
  @Override
  public synchronized boolean retire(RemovalCause cause) {
    if (cause == RemovalCause.SIZE && !isEvictable()) {
      return false;
    } else if (isEvictable()) {
      lifecycle.beginRelease(this);
      state = State.RELEASING;
      leftIdle = true;
    } else if (state == State.CACHED) {
      state = State.DEPARTED;
    }
    return true;
  }

  @Override
  public void retired() {
    boolean due;
    synchronized (this) {
      due = leftIdle;
    }
    if (due) {
      lifecycle.release(this);
    }
  }

  @Override
  public boolean evictIfIdle() {
    return lifecycle.evictIfIdle(this);
  }

  @Override
  public void finishEviction() {
    lifecycle.finishEviction(this);
  }

  @Override
  public Capacity.Permit permit(Capacity capacity) {
    return capacity.inBytes ? requireNonNull(budget) : place;
  }

  /** Returns the age of its oldest lease, or -1 if it has none. */
  synchronized long oldestLease(long now) {
    long age = -1;
    for (Hold<V> hold = newest; hold != null; hold = hold.older) {
      age = Math.max(age, Math.max(0, now - hold.openedNanos));
    }
    return age;
  }

  /** Gives its permits back. A second call does nothing. */
  void returnPermits() {
    if (budget != null) {
      budget.giveBack();
    }
    place.giveBack();
  }
}
