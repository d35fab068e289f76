package io.refkit.cache.internal.store;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.evict.Stamps;
import io.refkit.cache.internal.expire.Deadlines;
import io.refkit.cache.internal.govern.Budget;
import io.refkit.cache.internal.govern.Governor;
import io.refkit.cache.internal.govern.Quota;
import io.refkit.cache.internal.govern.Usage;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Node;
import io.refkit.core.internal.support.Classes;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A cache's entries: the table that holds them, and the parts that look after them. Any thread may
 * call every method.
 */
public final class Store<K, V> extends BaseStore<K, V> {
  /*
   * An entry comes or goes by one step in the table, made by identity. Whoever made that step then
   * settles it, once: a writer by changed(), and all others by Removals.discard(). The books are
   * sums, so it does not matter in which order racing threads settle.
   *
   *   get          Reads.read
   *   put          Writes.exchange, EntryFactory.create, Table.insert, changed, Evictor
   *   collection   the handler, Entry.onCollected, Removals.collected, Table.remove
   */

  /** As a duration: whatever the cache's expiry says. */
  public static final long BY_EXPIRY = -1;

  static {
    Classes.initialize(Entry.class);
  }

  public final Notices<K, V> notices;
  public final @Nullable Expirer<K, V> expirer;
  public final EntryFactory<K, V> factory;
  public final Removals<K, V> removals;
  public final Evictor evictor;
  public final Reads<K, V> reads;
  public final Quota allowance;
  public final Upkeep upkeep;

  /** Null unless a removal may call user code. */
  final @Nullable Nesting nesting;

  final Pins pins;
  final Remeasurer remeasurer;
  final MissTimer missTimer = new MissTimer();

  /** Creates an empty store, and puts it under the governor. */
  @SuppressWarnings("NullAway") // the parts only keep this store, and the governor comes last
  public Store(Settings<K, V> settings) {
    super(settings);
    this.notices = new Notices<>(this);
    this.nesting = notices.hasCallbacks ? new Nesting() : null;
    Deadlines deadlines = settings.deadlines();
    this.expirer = deadlines == null ? null : new Expirer<>(this, deadlines);
    this.factory = new EntryFactory<>(this);
    this.removals = new Removals<>(this);
    this.pins = new Pins(this);
    this.evictor = new Evictor(this);
    this.remeasurer = new Remeasurer(this);
    this.reads = new Reads<>(this);
    this.upkeep = new Upkeep(this);
    this.allowance =
        Governor.shared()
            .join(this, settings.budget == null ? Budget.NONE : settings.budget, pipeline);
    allowance.markUsed();
    Alarm.start(this);
  }

  /** Returns an entry's content, or null if it has been collected, has expired or is loading. */
  public @Nullable Object liveContent(Entry entry) {
    Object content = entry.content();
    return content != null && expirer != null && expirer.hasExpired(entry) ? null : content;
  }

  /**
   * Gives an entry its history and its times, before it takes the place of another, or of none.
   *
   * @param duration its life in nanoseconds, or {@link #BY_EXPIRY}
   */
  public void prepare(Entry fresh, @Nullable Entry old, K key, V value, long duration) {
    boolean update = old != null && !(old instanceof FutureEntry);
    int now = reads.now;
    if (update) {
      fresh.mark(Stamps.watched(now), requireNonNull(old).history());
    } else {
      fresh.mark(Stamps.unread(now), 0);
    }
    if (expirer != null) {
      expirer.start((TimedEntry) fresh, update ? (TimedEntry) old : null, key, value, duration);
    }
  }

  /**
   * Settles a write that has been made in the table, and evicts for it.
   *
   * @param tell whether the old value has left, and is not in the fresh entry
   */
  public void changed(@Nullable Entry old, @Nullable Entry fresh, boolean tell) {
    try {
      settle(old, fresh, tell);
    } finally {
      if (fresh != null && fresh.isRefused() && !fresh.isRemoved()) {
        upkeep.removeRefusedSoon(); // the writer failed, or is too deep in listeners to evict it
      }
    }
  }

  private void settle(@Nullable Entry old, @Nullable Entry fresh, boolean tell) {
    boolean over;
    try {
      if (old != null) {
        retire(old);
      }
      if (expirer != null && fresh instanceof TimedEntry timed) {
        expirer.add(timed);
      }
      if (old != null && tell && fresh == null) {
        notices.removed(old, RemovalCause.EXPLICIT);
      } else if (old != null && tell) {
        notices.replaced(old, requireNonNull(fresh));
      }
      if (expirer != null && fresh instanceof TimedEntry timed) {
        // First, so that no living entry is evicted in their place. One that was shed brings its
        // old times along, and so does not tell the present.
        expirer.expireSome(old != null && old.isShed() ? null : timed);
      }
    } finally {
      over = evictor.book(old, fresh);
    }
    if (fresh != null && fresh.isCollected()) {
      removals.discard(fresh, RemovalCause.COLLECTED); // its notice came before it was in the table
    }
    if (fresh != null && (over || fresh.isRefused())) {
      makeRoom(fresh);
    }
    remeasurer.afterWrite(fresh);
  }

  private void makeRoom(Entry fresh) {
    if (nesting == null) {
      evictor.makeRoom(fresh);
    } else if (nesting.enter()) {
      try {
        evictor.makeRoom(fresh);
      } finally {
        nesting.leave();
      }
    } else {
      upkeep.runSoon();
    }
  }

  /** Lets go of an entry that has left the table. */
  void retire(Entry entry) {
    if (entry.retire(this)) {
      pins.released(entry);
    }
    if (expirer != null && entry instanceof TimedEntry timed) {
      expirer.remove(timed);
    }
  }

  /** Takes a released claim out of the table, if it is still there, and wakes its waiters. */
  public void end(KeyClaim claim) {
    try {
      Entry entry = claim.previous;
      if (entry == null || entry.isRemoved()) {
        table.remove(claim);
      } else if (table.replace(claim, entry)) {
        // Whoever came for it meanwhile found the claim, and went away.
        if (entry instanceof FutureEntry loading) {
          finish(loading);
        } else if (entry.isCollected()) {
          removals.discard(entry, RemovalCause.COLLECTED);
        } else if (entry.isRefused()) {
          upkeep.removeRefusedSoon();
        }
      }
    } finally {
      claim.wake();
    }
  }

  /**
   * Replaces a load that has ended by its value, or by nothing. Anyone who meets it may call this.
   *
   * @return false if the load failed, or its value could not be stored
   */
  @SuppressWarnings("unchecked") // the entry is this store's
  public boolean finish(FutureEntry loading) {
    CompletableFuture<V> future = loading.future();
    boolean done = future.isDone(); // first, or a load that ends just now would seem to have failed
    V value = FutureEntry.resultOf(future);
    if (!done || loading.isRemoved()) {
      return value != null;
    }
    Entry fresh = null;
    if (value != null) {
      try {
        K key = (K) requireNonNull(loading.key());
        Entry made = factory.create(key, loading.hash, value, future, 0);
        prepare(made, null, key, value, BY_EXPIRY);
        fresh = made;
      } catch (Throwable failure) {
        failed("storing a loaded value", failure);
      }
    }
    if (fresh == null ? table.remove(loading) : table.replace(loading, fresh)) {
      changed(loading, fresh, fresh == null);
    }
    return fresh != null;
  }

  /** Returns the number of entries, with those that are dead and not yet removed. */
  public long size() {
    evictor.flush();
    return table.size();
  }

  /** Slows a writer, who must hold no key, if purges or the listener are behind. */
  public void pace() {
    if (notices.hasCallbacks) {
      upkeep.queue.pace();
      notices.pace();
    }
  }

  @Override
  public Quota allowance() {
    return allowance;
  }

  @Override
  public long allowanceBytes() {
    return Math.min(allowance.potential(), evictor.maximumBytes());
  }

  @Override
  public long missNanos() {
    return missTimer.nanos();
  }

  @Override
  public Usage usage() {
    return evictor.usage();
  }

  @Override
  public void quotaChanged() {
    used.set(true);
    upkeep.quotaChanged();
  }

  @Override
  public void touchValues() {
    upkeep.queue.execute(
        () -> {
          Cursor all = new Cursor(table);
          for (Node node; (node = all.next()) != null; ) {
            if (node instanceof Entry entry) {
              entry.content();
            }
          }
        });
  }

  @Override
  protected long shortestLife() {
    return expirer == null ? Long.MAX_VALUE : expirer.shortestLife();
  }

  @Override
  protected boolean endPeriod() {
    return upkeep.endPeriod();
  }
}
