package io.refkit.core.internal.work;

import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * One owner's queue of jobs. Queues take turns at the workers, and each throttles only its own
 * producers, so one map's slow listener is no other's problem. Any thread may call every method.
 *
 * <p>A job runs with the context class loader of the thread that submitted it or, failing that, of
 * the thread that created the queue.
 */
public final class WorkQueue implements Executor {
  /** Runs a queue's jobs, and is notified of one that does not end. */
  public interface Watchdog extends JobRunner {}

  /** The bytes of backlog that threaten the heap: a sixteenth of it. */
  public static final long MAX_BYTES = Throttle.MAX_BYTES;

  /** A queue whose every job blocks gets this many threads, and more only if it is stalled. */
  private static final int WIDTH = 64;

  final Workers workers;
  final Backlog backlog;
  private final Lane lane;
  private final Throttle throttle;

  /** Creates an empty queue. */
  public WorkQueue(Workers workers, String owner, @Nullable Watchdog watchdog) {
    this.workers = workers;
    this.backlog = new Backlog(owner, watchdog);
    this.lane = new Lane(backlog, WIDTH);
    this.throttle = new Throttle(backlog, workers);
  }

  /** Queues a job that is in no queue. It cannot fail, not even on a full heap. */
  public void submit(Job job) {
    workers.submit(lane, job, 1);
  }

  @Override
  public void execute(Runnable work) {
    execute(work, 0);
  }

  /** Queues work that keeps so many bytes alive until it has run. */
  public void execute(Runnable work, long retainedBytes) {
    submit(new Task(work, retainedBytes));
  }

  /** Slows the caller, who must hold none of the library's locks, if this queue is behind. */
  public void pace() {
    if (backlog.jobs > Throttle.MAX_JOBS || isFull()) {
      throttle.slow();
    }
  }

  /** As {@link #pace}, for a caller that should not wait: only if the queue {@link #isFull}. */
  public void paceIfFull() {
    if (isFull()) {
      throttle.slow();
    }
  }

  /** Returns whether the backlog threatens the heap, alone or with those of other queues. */
  public boolean isFull() {
    return throttle.effectiveBytes() > MAX_BYTES;
  }

  /** Returns how many jobs are queued or running. */
  public long backlog() {
    return backlog.jobs;
  }

  /** Returns the bytes that those jobs keep alive. */
  public long backlogBytes() {
    return backlog.bytes;
  }

  /** Returns how many calls had to wait. */
  public long slowed() {
    return throttle.slowed();
  }
}
