package io.refkit.core.internal.work;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.Executor;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * One owner's queue of jobs. Queues take turns at the workers, and each slows only its own
 * producers, so one map's slow listener is no other's problem. Any thread may call every method.
 */
public final class WorkQueue implements Executor {
  /** Runs a queue's jobs, and is told, on a worker, of one that does not end. */
  public interface Watchdog {
    /** Runs a job, which therefore needs no field to find its owner by. */
    void run(Job job);

    /** Returns how long a job may run before it counts as stuck. */
    long patienceNanos();

    /** Receives an exception that has the stuck thread's stack. */
    void stuck(TimeoutException report);
  }

  final String owner;
  final @Nullable Watchdog watchdog;
  private final Workers workers;
  private final Throttle throttle;

  // Written under the workers' lock.
  @Nullable Job head;
  @Nullable Job tail;
  @Nullable WorkQueue nextReady;
  boolean ready;
  int running;
  volatile long backlog;
  volatile long completed;

  /** Creates an empty queue. */
  public WorkQueue(Workers workers, String owner, @Nullable Watchdog watchdog) {
    this.workers = workers;
    this.owner = owner;
    this.watchdog = watchdog;
    this.throttle = new Throttle(this, workers);
  }

  /** Queues a job that is in no queue. It cannot fail, not even on a full heap. */
  public void submit(Job job) {
    workers.submit(this, job);
  }

  @Override
  public void execute(Runnable work) {
    submit(new Task(requireNonNull(work)));
  }

  /** Slows the caller, who must hold none of the library's locks, if this queue is behind. */
  public void pace() {
    if (backlog > Throttle.LIMIT) {
      throttle.slow();
    }
  }

  /** Returns how many jobs are queued or running. */
  public long backlog() {
    return backlog;
  }

  /** Returns how many calls of {@link #pace} had to wait. */
  public long slowed() {
    return throttle.slowed();
  }

  private static final class Task implements Job {
    private final Runnable work;
    private @Nullable Job next;

    Task(Runnable work) {
      this.work = work;
    }

    @Override
    public void run() {
      work.run();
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
