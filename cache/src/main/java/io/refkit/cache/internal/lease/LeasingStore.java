package io.refkit.cache.internal.lease;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.expire.Deadlines;
import io.refkit.cache.internal.govern.Budget;
import io.refkit.cache.internal.govern.Governor;
import io.refkit.cache.internal.govern.Quota;
import io.refkit.cache.internal.govern.Usage;
import io.refkit.cache.internal.store.Alarm;
import io.refkit.cache.internal.store.BaseStore;
import io.refkit.cache.internal.store.KeyClaim;
import io.refkit.cache.internal.store.Settings;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Node;
import io.refkit.core.internal.pipeline.PhantomHook;
import io.refkit.core.internal.support.Classes;
import io.refkit.core.internal.work.CoalescedTask;
import io.refkit.core.internal.work.Job;
import io.refkit.core.internal.work.WorkQueue;
import java.lang.ref.Reference;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A leasing cache's values, and the parts that look after them. Any thread may call it. */
public final class LeasingStore<K, V> extends BaseStore<K, V> {
  /*
   * A hit takes only its value's monitor, once to lease and once to close. Monitors are taken in
   * the order Room or Governor, Inventory, Instance, Releases; Lifetimes' and the table's are taken
   * alone. No user code runs under any.
   *
   * The pipeline holds this store until it is closed and empty, so that no value is collected
   * unreleased. The store therefore knows its public cache only by a phantom ref, and does not keep
   * the loader, which often refers to the cache's owner.
   */

  /** A caller that loads releases this many values for expiry or memory; a worker does the rest. */
  static final int CALLERS_SHARE = 8;

  static {
    Classes.initialize(WaitLimit.class, Instance.Outcome.class);
  }

  final WorkQueue queue;
  final Inventory<K, V> inventory;
  final Room places;
  final @Nullable Room budget;
  final Releases<K, V> releases;
  final @Nullable Lifetimes<K, V> lifetimes;
  final Leaks leaks;

  private final Misses<K, V> misses;
  private final Quota allowance;
  private final Dropped anchor;
  private final CoalescedTask upkeep;
  private volatile boolean closed;

  /** Whether closing failed, for want of heap or stack, and is left to a worker. */
  private volatile boolean closeAgain;

  /**
   * Creates an empty store.
   *
   * @param cache the public cache, whose collection closes this
   * @param lease the class of its leases, for the reports of leaks
   */
  @SuppressWarnings("NullAway") // the parts only keep this store, and the governor comes last
  public LeasingStore(
      Settings<K, V> settings, Releases.Action<? super V> release, Object cache, Class<?> lease) {
    super(settings);
    Deadlines deadlines = settings.deadlines();
    Budget shared = settings.budget;
    this.queue = pipeline.newWorkQueue(toString());
    this.upkeep = new CoalescedTask(queue, this::upkeep);
    this.inventory = new Inventory<>(table);
    this.places =
        Room.ofPlaces(settings.maximumSize == null ? Long.MAX_VALUE : settings.maximumSize);
    this.budget = shared == null || shared == Budget.NONE ? null : Room.of(shared);
    this.releases = new Releases<>(this, release);
    this.lifetimes = deadlines == null ? null : new Lifetimes<>(settings, deadlines);
    this.leaks = new Leaks(toString(), cache.getClass(), lease, queue);
    this.misses = new Misses<>(this);
    this.anchor = new Dropped(cache);
    this.invalidateAll = this::invalidateAll;
    this.allowance = Governor.shared().join(this, Budget.NONE, pipeline);
    allowance.markUsed();
    places.add(inventory);
    if (budget != null) {
      budget.add(inventory);
    }
    pipeline.anchor(anchor);
    Alarm.start(this);
    Reference.reachabilityFence(cache);
  }

  /**
   * Opens a hold on a key's value, which ends when it is closed or the lease is collected.
   *
   * @throws TimeoutException whose message is what it waited for
   */
  public Hold<V> lease(Object lease, K key, Function<K, V> loader, long timeoutNanos)
      throws InterruptedException, TimeoutException {
    checkOpen();
    int hash = table.hash(key);
    Hold<V> hold = new Hold<>(lease, pipeline, leaks.sample());
    boolean leased = false;
    try {
      Instance<K, V> present = inventory.cast(table.find(key, hash));
      if (present == null || !tryLease(present, hold)) {
        misses.lease(key, hash, hold, loader, new WaitLimit(this, timeoutNanos));
        shed(CALLERS_SHARE);
      }
      if (hold.origin != null) {
        hold.origin.opened();
      }
      allowance.markUsed();
      leased = true;
      return hold;
    } finally {
      if (!leased) {
        hold.close();
      }
      Reference.reachabilityFence(lease);
    }
  }

  /** Opens a hold on a value, unless that has left or expired. */
  boolean tryLease(Instance<K, V> instance, Hold<V> hold) {
    long now = lifetimes == null ? 0 : lifetimes.now();
    if (lifetimes != null && lifetimes.hasExpired(instance, now)) {
      discard(instance, RemovalCause.EXPIRED);
      return false;
    } else if (!instance.add(hold)) {
      return false;
    } else if (lifetimes != null) {
      lifetimes.use(instance, now); // under the lease, as the user's expiry is given the value
    }
    inventory.read(instance);
    stats.requests(1, 0);
    return true;
  }

  void becameIdle(Instance<K, V> instance) {
    if (places.claims(instance) || (budget != null && budget.claims(instance))) {
      evicted(instance);
    }
  }

  /** Takes a value out of the cache, and releases it if it is idle. */
  void discard(Instance<K, V> instance, RemovalCause cause) {
    Instance.Outcome outcome = instance.leave();
    if (outcome != Instance.Outcome.NOTHING) {
      settle(instance, cause, outcome == Instance.Outcome.RELEASE);
    }
  }

  /** Releases one of this store's values, which the calling thread has found idle and taken. */
  @SuppressWarnings("unchecked")
  void evicted(Instance<?, ?> victim) {
    settle((Instance<K, V>) victim, RemovalCause.SIZE, true);
  }

  private void settle(Instance<K, V> instance, RemovalCause cause, boolean release) {
    try {
      table.remove(instance);
      if (lifetimes != null) {
        lifetimes.remove(instance);
      }
      if (cause.wasEvicted()) {
        stats.evicted(settings.weigher == null ? 1 : clamp(instance.bytes), cause);
      }
    } finally {
      if (release) {
        releases.run(instance);
      }
    }
  }

  private static int clamp(long bytes) {
    return (int) Math.min(Integer.MAX_VALUE, bytes);
  }

  /** Takes out a key's value, or the load that is under way for it. */
  public void invalidate(K key) {
    remove(table.find(key, table.hash(key)));
  }

  /** Takes out all values and loads. */
  public void invalidateAll() {
    Cursor cursor = new Cursor(table);
    for (Node node = cursor.next(); node != null; node = cursor.next()) {
      remove(node);
    }
  }

  private void remove(@Nullable Node node) {
    Instance<K, V> instance = inventory.cast(node);
    if (node instanceof KeyClaim load) {
      if (table.remove(load)) {
        load.released = true; // those who wait for it load afresh
        load.wake();
      } else {
        instance = inventory.cast(load.result);
      }
    }
    if (instance != null) {
      discard(instance, RemovalCause.EXPLICIT);
    }
  }

  /** Refuses new leases, wakes all who wait, and takes out all values. */
  public void close() {
    boolean failed = true;
    try {
      closed = true;
      empty();
      failed = false;
    } finally {
      closeAgain = failed;
    }
  }

  private void empty() {
    places.remove(inventory);
    if (budget != null) {
      budget.remove(inventory);
    }
    releases.wakeAll();
    Cursor cursor = new Cursor(table);
    for (Node node = cursor.next(); node != null; node = cursor.next()) {
      if (node instanceof KeyClaim) {
        remove(node); // first, so that nobody's wait outlasts a slow release
      }
    }
    invalidateAll();
    endIfDone();
  }

  void checkOpen() {
    if (closed) {
      throw new IllegalStateException(this + " is closed. Build a new one.");
    }
  }

  /** A value has been released, and its room is free. */
  void released() {
    allowance.markUsed();
    endIfDone();
  }

  /** Lets the collector have this store, once it is closed and has nothing left to release. */
  private void endIfDone() {
    if (closed && inventory.size() == 0) {
      pipeline.unanchor(anchor);
    }
  }

  /** Removes at most so many values that have expired. */
  void expire(long most) {
    if (lifetimes != null) {
      long now = lifetimes.advance();
      Instance<K, V> due;
      for (long left = most; left > 0 && (due = lifetimes.pollExpired(now)) != null; left--) {
        discard(due, RemovalCause.EXPIRED);
      }
    }
  }

  /** Releases at most so many idle values, while the cache has more than its part of memory. */
  private void shed(long most) {
    for (long left = most; inventory.exceeds(allowance.granted()); left--) {
      if (left == 0) {
        upkeep.runSoon();
        return;
      }
      Usage usage = usage();
      if (allowance.shouldAsk(usage.traffic().insertedBytes(), usage.traffic().inserts())) {
        allowance.request(usage);
      }
      Instance<K, V> victim = inventory.shed(allowance.granted());
      if (victim == null) {
        return;
      }
      evicted(victim);
    }
  }

  private void upkeep() {
    if (closeAgain) {
      close();
    }
    releases.finishAbandoned();
    expire(Long.MAX_VALUE);
    shed(Long.MAX_VALUE);
  }

  /** Says how many values are open, and how old the oldest lease is. */
  public String describe() {
    long age = inventory.oldestLease();
    return "open values: "
        + places.getAsLong()
        + (places.limit == Long.MAX_VALUE ? "" : " of " + places.limit)
        + (budget == null ? "" : ", bytes: " + budget.getAsLong() + " of " + budget.limit)
        + ", oldest lease: "
        + (age < 0 ? "none" : age / 1_000_000 + " ms")
        + ", dropped leases: "
        + leaks.count();
  }

  @Override
  public Usage usage() {
    return inventory.usage(missNanos());
  }

  @Override
  public void quotaChanged() {
    used.set(true);
    if (inventory.exceeds(allowance.granted())) {
      upkeep.runSoon();
    }
  }

  @Override
  public void touchValues() {} // its values are held strongly

  @Override
  public Quota allowance() {
    return allowance;
  }

  @Override
  public long allowanceBytes() {
    return allowance.potential();
  }

  @Override
  public long missNanos() {
    return misses.nanos();
  }

  @Override
  protected long shortestLife() {
    return lifetimes == null ? Long.MAX_VALUE : lifetimes.shortest();
  }

  @Override
  protected boolean endPeriod() {
    inventory.endPeriod();
    if (releases.endPeriod() || closeAgain || (lifetimes != null && table.size() > 0)) {
      upkeep.runSoon();
    }
    return !closed || closeAgain || inventory.size() > 0; // until then it is anchored anyway
  }

  /** Closes the store, on a worker, when its public cache has been collected. */
  private final class Dropped extends PhantomHook implements Job {
    private @Nullable Job next;

    Dropped(Object cache) {
      super(cache, pipeline);
    }

    @Override
    public boolean onCollected() {
      queue.submit(this);
      return true;
    }

    @Override
    public void run() {
      close();
    }

    @Override
    public @Nullable Job nextJob() {
      return next;
    }

    @Override
    public void nextJob(@Nullable Job next) {
      this.next = next;
    }
  }
}
