package io.refkit.cache.internal.lease;

import io.refkit.cache.internal.claim.Claim;
import io.refkit.cache.internal.evict.Candidate;
import io.refkit.cache.internal.expire.Timer;
import io.refkit.cache.internal.govern.Amounts;
import io.refkit.cache.internal.table.Node;
import org.jspecify.annotations.Nullable;

/** One loaded value, with its leases. Any thread may call it; its monitor guards the state. */
final class Instance<K, V> implements Node, Candidate, Timer {
  /*
   *   State       cached   newest
   *   loading     true     null       only its loading thread knows it
   *   leased      true     a Hold
   *   idle        true     null       only these are evicted
   *   departed    false    a Hold     invalidated or expired, and still valid
   *   releasing   false    null       for good
   *
   * One step under the monitor enters "releasing", and the thread that made it runs the release.
   */

  /** What a step leaves its caller to do. */
  enum Outcome {
    NOTHING,
    IDLE,
    DEPARTED,
    RELEASE
  }

  final LeasingStore<K, V> store;
  final K key;
  final Room.Share place;
  final Room.@Nullable Share weight;

  /** Null until it is loaded, and after its release. */
  @Nullable V value;

  /** What it takes of the JVM's memory. Set before it is in the inventory, as is the next. */
  Amounts memory = Amounts.NONE;

  /** What the eviction policy divides its worth by, if room is counted in bytes. */
  long bytes = 1;

  /** Made beforehand, as is the link, so that a release needs no memory. */
  final Claim releasing = Claim.ofNobody();

  // The monitor of Releases guards these two.
  @Nullable Instance<K, V> nextReleasing;
  int periodsDue;

  /** Whether the user's release has returned or thrown. */
  volatile boolean ended;

  /** The inventory's monitor guards it. */
  boolean booked;

  long written;
  volatile long usedOrDeadline;

  private final int hash;
  private boolean cached = true;
  private @Nullable Hold<V> newest;
  private char stamp;
  private byte history;
  private @Nullable Timer previous;
  private @Nullable Timer following;

  Instance(LeasingStore<K, V> store, K key, int hash) {
    this.store = store;
    this.key = key;
    this.hash = hash;
    this.place = store.places.newShare();
    this.weight = store.budget == null ? null : store.budget.newShare();
  }

  /** Adds a lease, unless this has left the cache. */
  synchronized boolean add(Hold<V> hold) {
    if (!cached) {
      return false;
    }
    if (newest != null) {
      newest.newer = hold;
      hold.older = newest;
    }
    hold.instance = this;
    newest = hold;
    return true;
  }

  /** Takes a lease off, if it is still on. */
  synchronized Outcome remove(Hold<V> hold) {
    if (hold.instance == null) {
      return Outcome.NOTHING;
    }
    Hold<V> newer = hold.newer;
    Hold<V> older = hold.older;
    boolean last = newer == null && older == null;
    if (last && !cached) {
      store.releases.begin(this); // first, so that a failure changes nothing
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
    hold.instance = null;
    return !last ? Outcome.NOTHING : cached ? Outcome.IDLE : Outcome.RELEASE;
  }

  synchronized boolean isCached() {
    return cached;
  }

  /** Gives no more leases. */
  synchronized Outcome leave() {
    if (!cached) {
      return Outcome.NOTHING;
    }
    if (newest == null) {
      store.releases.begin(this);
    }
    cached = false;
    return newest == null ? Outcome.RELEASE : Outcome.DEPARTED;
  }

  /** Leaves if it is idle, and returns whether the caller must now release it. */
  synchronized boolean leaveIfIdle() {
    return newest == null && leave() == Outcome.RELEASE;
  }

  /** Returns the age of its oldest lease, or -1 if it has none. */
  synchronized long oldestLease(long now) {
    long age = -1;
    for (Hold<V> hold = newest; hold != null; hold = hold.older) {
      age = Math.max(age, Math.max(0, now - hold.openedNanos));
    }
    return age;
  }

  /** Frees its room. A second call does nothing. */
  void giveRoomBack() {
    if (weight != null) {
      weight.giveBack();
    }
    place.giveBack();
  }

  /** To the eviction policy a leased value is absent too. This is a hint, read without order. */
  @Override
  public boolean isRemoved() {
    return !cached || newest != null;
  }

  @Override
  public int hash() {
    return hash;
  }

  @Override
  public Object key() {
    return key;
  }

  @Override
  public long bytes() {
    return bytes;
  }

  @Override
  public int stamp() {
    return stamp;
  }

  @Override
  public int history() {
    return history;
  }

  @Override
  public void mark(int stamp, int kind) {
    this.stamp = (char) stamp;
    this.history = (byte) kind;
  }

  @Override
  public @Nullable Timer previous() {
    return previous;
  }

  @Override
  public void previous(@Nullable Timer link) {
    previous = link;
  }

  @Override
  public @Nullable Timer following() {
    return following;
  }

  @Override
  public void following(@Nullable Timer link) {
    following = link;
  }
}
