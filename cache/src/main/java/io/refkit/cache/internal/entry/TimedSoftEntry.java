package io.refkit.cache.internal.entry;

import io.refkit.cache.internal.expire.Timer;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import java.util.concurrent.atomic.AtomicReferenceFieldUpdater;
import org.jspecify.annotations.Nullable;

/** A soft entry of a cache that expires or refreshes. */
public class TimedSoftEntry extends SoftEntry implements TimedEntry {
  private static final AtomicLongFieldUpdater<TimedSoftEntry> USED =
      AtomicLongFieldUpdater.newUpdater(TimedSoftEntry.class, "usedOrDeadline");
  private static final AtomicReferenceFieldUpdater<TimedSoftEntry, TimedEntry> NEXT_MOVED =
      AtomicReferenceFieldUpdater.newUpdater(TimedSoftEntry.class, TimedEntry.class, "nextMoved");

  private long written;
  private volatile long usedOrDeadline;
  private int sequence;
  private @Nullable Timer previous;
  private @Nullable Timer following;
  private volatile @Nullable TimedEntry nextMoved;

  /** Creates an entry. */
  public TimedSoftEntry(Owner owner, @Nullable Object strongKey, int hash, Object content) {
    super(owner, strongKey, hash, content);
  }

  @Override
  public final long written() {
    return written;
  }

  @Override
  public final void written(long time) {
    written = time;
  }

  @Override
  public final long usedOrDeadline() {
    return usedOrDeadline;
  }

  @Override
  public final void usedOrDeadline(long time) {
    USED.lazySet(this, time);
  }

  @Override
  public final boolean moveDeadline(long from, long to) {
    return USED.compareAndSet(this, from, to);
  }

  @Override
  public final int sequence() {
    return sequence;
  }

  @Override
  public final void sequence(int number) {
    sequence = number;
  }

  @Override
  public final @Nullable TimedEntry nextMoved() {
    return nextMoved;
  }

  @Override
  public final boolean nextMoved(@Nullable TimedEntry expected, @Nullable TimedEntry next) {
    return NEXT_MOVED.compareAndSet(this, expected, next);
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
}
