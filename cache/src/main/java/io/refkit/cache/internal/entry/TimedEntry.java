package io.refkit.cache.internal.entry;

import io.refkit.cache.internal.expire.Timer;
import org.jspecify.annotations.Nullable;

/** An entry that can expire or be refreshed. The ledger's lock guards its links in the wheel. */
public interface TimedEntry extends Entry, Timer {
  /** Returns the time of its write. */
  long written();

  /** Sets the time of its write, before it is in the table. */
  void written(long time);

  /** Returns its own deadline if it has one, and otherwise the time of its last use. */
  long usedOrDeadline();

  /** Sets that time. */
  void usedOrDeadline(long time);

  /** Sets that time, unless another thread has changed it. */
  boolean moveDeadline(long from, long to);

  /** Returns its order among entries with equal times, which a ticker that stands still makes. */
  int sequence();

  /** Sets that order. */
  void sequence(int number);

  /** Returns the next of the entries to reschedule, itself if it is the last, or null. */
  @Nullable TimedEntry nextMoved();

  /** Sets that link, if it is as expected. */
  boolean nextMoved(@Nullable TimedEntry expected, @Nullable TimedEntry next);

  /** Takes over the times of the entry that it succeeds. */
  default void copyTimes(Entry predecessor) {
    if (predecessor instanceof TimedEntry source) {
      written(source.written());
      usedOrDeadline(source.usedOrDeadline());
      sequence(source.sequence());
    }
  }
}
