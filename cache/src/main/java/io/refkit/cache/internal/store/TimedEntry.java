package io.refkit.cache.internal.store;

import io.refkit.cache.internal.expire.Timer;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import java.util.concurrent.atomic.AtomicReferenceFieldUpdater;
import org.jspecify.annotations.Nullable;

/** An entry of a cache that expires or refreshes. The expirer's monitor guards its links. */
public class TimedEntry extends Entry implements Timer {
  private static final AtomicLongFieldUpdater<TimedEntry> USED =
      AtomicLongFieldUpdater.newUpdater(TimedEntry.class, "usedOrDeadline");

  /** Set before the entry is in the table. */
  long written;

  private volatile long usedOrDeadline;
  private @Nullable Timer previous;
  private @Nullable Timer following;

  TimedEntry(Store<?, ?> store, @Nullable Object referent, @Nullable Object keyField, int hash) {
    super(store, referent, keyField, hash);
  }

  /** Returns the time of its write. */
  public final long written() {
    return written;
  }

  /** Returns its own deadline if it has one, and otherwise the time of its last use. */
  public final long usedOrDeadline() {
    return usedOrDeadline;
  }

  final void usedOrDeadline(long time) {
    USED.lazySet(this, time);
  }

  final boolean moveDeadline(long from, long to) {
    return USED.compareAndSet(this, from, to);
  }

  @Override
  public final @Nullable Timer previous() {
    return previous;
  }

  @Override
  public final void previous(@Nullable Timer link) {
    previous = link;
  }

  @Override
  public final @Nullable Timer following() {
    return following;
  }

  @Override
  public final void following(@Nullable Timer link) {
    following = link;
  }

  /** An entry with a deadline of its own, which a reader may bring forward. */
  static final class Variable extends TimedEntry {
    static final AtomicReferenceFieldUpdater<Variable, Variable> NEXT_MOVED =
        AtomicReferenceFieldUpdater.newUpdater(Variable.class, Variable.class, "nextMoved");

    /** The next of the entries that must be scheduled again, itself at the end, or null. */
    volatile @Nullable Variable nextMoved;

    Variable(Store<?, ?> store, @Nullable Object referent, @Nullable Object keyField, int hash) {
      super(store, referent, keyField, hash);
    }
  }
}
