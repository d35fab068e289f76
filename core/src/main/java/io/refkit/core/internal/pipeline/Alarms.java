package io.refkit.core.internal.pipeline;

import java.util.ArrayList;
import java.util.List;
import java.util.PriorityQueue;

/** The library's timed chores. They run no user code. Any thread may call every method. */
final class Alarms {
  private record Alarm(long due, Runnable chore) {}

  private final PriorityQueue<Alarm> queue =
      new PriorityQueue<>((a, b) -> Long.signum(a.due - b.due));

  /** Returns whether the new alarm is the next one, so that a sleeping handler must be woken. */
  synchronized boolean add(Runnable chore, long delayNanos) {
    long due = System.nanoTime() + delayNanos;
    queue.add(new Alarm(due, chore));
    return queue.element().due == due;
  }

  /** Returns the time until the next alarm, or {@code Long.MAX_VALUE} if there is none. */
  synchronized long nanosToNext() {
    return queue.isEmpty() ? Long.MAX_VALUE : queue.peek().due - System.nanoTime();
  }

  /** Runs the chores that are due or, if early, all that were set before this call. */
  void run(boolean early) {
    List<Alarm> taken = take(early);
    for (int i = 0; i < taken.size(); i++) { // an iterator might find no memory
      Alarm alarm = taken.get(i);
      try {
        alarm.chore.run();
      } catch (OutOfMemoryError full) {
        synchronized (this) {
          queue.add(alarm); // a chore sets its own next alarm, so losing one would end the series
        }
      }
    }
  }

  private synchronized List<Alarm> take(boolean early) {
    List<Alarm> taken = new ArrayList<>();
    long now = System.nanoTime();
    try {
      while (!queue.isEmpty() && (early || queue.element().due - now <= 0)) {
        taken.add(queue.element()); // before it is removed, so that a full heap loses no alarm
        queue.remove();
      }
    } catch (OutOfMemoryError full) {
      if (taken.isEmpty()) {
        throw full;
      }
    }
    return taken;
  }
}
