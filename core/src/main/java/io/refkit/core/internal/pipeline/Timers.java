package io.refkit.core.internal.pipeline;

import io.refkit.core.internal.work.Failures;
import java.util.ArrayList;
import java.util.List;
import java.util.PriorityQueue;

/** The library's timed tasks. They run no user code. Any thread may call every method. */
final class Timers {
  private record Timer(long due, Runnable task) implements Comparable<Timer> {
    @Override
    public int compareTo(Timer other) {
      return Long.signum(due - other.due);
    }
  }

  private final PriorityQueue<Timer> queue = new PriorityQueue<>();

  /** Returns whether the new task is the next one, so that a sleeping handler must be woken. */
  synchronized boolean add(Runnable task, long delayNanos) {
    long due = System.nanoTime() + delayNanos;
    queue.add(new Timer(due, task));
    return queue.element().due == due;
  }

  /** Returns the time until the next task, or {@code Long.MAX_VALUE} if there is none. */
  synchronized long nanosToNext() {
    return queue.isEmpty() ? Long.MAX_VALUE : queue.peek().due - System.nanoTime();
  }

  /** Runs the tasks that are due or, if early, all that were set before this call. */
  void run(boolean early, Failures failures) {
    if (!early && nanosToNext() > 0) {
      return;
    }
    List<Timer> taken = take(early);
    for (int i = 0; i < taken.size(); i++) { // an iterator might find no memory
      Timer timer = taken.get(i);
      try {
        call(timer.task);
      } catch (OutOfMemoryError full) {
        synchronized (this) {
          queue.add(timer); // a task sets its own next timer, so losing one would end the series
        }
      } catch (Throwable failure) {
        failures.report("The handler", failure);
      }
    }
  }

  private static void call(Runnable task) {
    try {
      task.run();
    } catch (InternalError error) {
      throw Failures.unwrap(error);
    }
  }

  private synchronized List<Timer> take(boolean early) {
    List<Timer> taken = new ArrayList<>();
    long now = System.nanoTime();
    try {
      while (!queue.isEmpty() && (early || queue.element().due - now <= 0)) {
        taken.add(queue.element()); // before it is removed, so that a full heap loses no task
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
