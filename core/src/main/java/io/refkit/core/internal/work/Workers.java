package io.refkit.core.internal.work;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.refkit.core.internal.events.Events;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A handler's pool. It has no thread while there is no work, one for a trickle, one per core under
 * load, and more in place of those that are stuck. Any thread may call every method but {@link
 * #supervise}.
 */
public final class Workers {
  private static final Logger LOG = LoggerFactory.getLogger(Workers.class);

  /** How often the handler looks, and so how long a blocked job can hold up the others. */
  private static final long TICK_NANOS = MILLISECONDS.toNanos(25);

  /** Longer than the period of a cache's housekeeping, which would otherwise churn threads. */
  private static final long IDLE_NANOS = MILLISECONDS.toNanos(1500);

  /** How long a worker with nothing left to do may take to end. */
  private static final long EXIT_NANOS = MILLISECONDS.toNanos(200);

  private static final long STUCK_NANOS = SECONDS.toNanos(10);

  /** A lane whose every job blocks gets this many threads and no more. */
  private static final int MAX_PER_LANE = 64;

  private final int cores = Runtime.getRuntime().availableProcessors();
  private final @Nullable ThreadSource threads;
  private final Runnable alert;
  private final WorkQueue reports;
  private final AtomicLong failures = new AtomicLong();

  /** A monitor, because taking it must not allocate. No job runs under it. */
  private final Object lock = new Object();

  /** The newest worker. They are a chain, so that one can leave on a full heap. */
  private volatile @Nullable Worker pool;

  private int poolSize;
  private volatile long backlog;
  private @Nullable WorkQueue firstReady;
  private @Nullable WorkQueue lastReady;
  private int idle;
  private int finishing;
  private long lastTick = System.nanoTime();

  /**
   * Creates a pool that is manual if it has no source of threads.
   *
   * @param alert called when work arrives and there is no worker
   */
  public Workers(String name, @Nullable ThreadSource threads, Runnable alert) {
    this.threads = threads;
    this.alert = alert;
    this.reports = new WorkQueue(this, name, null);
  }

  /** Returns how many jobs are queued or running, in all lanes. */
  public long backlog() {
    return backlog;
  }

  /** Returns how many failures were reported. */
  public long failures() {
    return failures.get();
  }

  /** Counts and logs a failure, and never throws. */
  public void failed(String what, Throwable failure) {
    failures.incrementAndGet();
    try {
      LOG.warn("{}: a call failed", what, failure);
    } catch (Throwable ignored) {
      // The heap is full or the logger is broken. The count is all that can be kept.
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate")
  void submit(WorkQueue lane, Job job) {
    boolean unattended;
    synchronized (lock) {
      job.nextJob(null);
      if (lane.tail == null) {
        lane.head = job;
      } else {
        lane.tail.nextJob(job);
      }
      lane.tail = job;
      lane.backlog++;
      backlog++;
      boolean first = firstReady == null;
      offer(lane);
      if (first && idle > 0) {
        lock.notify();
      }
      unattended = pool == null && (first || threads != null);
    }
    if (unattended) {
      try {
        try {
          hire(1);
        } finally {
          alert.run();
        }
      } catch (Throwable failure) {
        // The job stays queued, and the supervisor or the next job tries again.
        failed("Starting a worker", failure);
      }
    }
  }

  /** Puts a lane at the back of the line if it has a job to give. The caller holds the lock. */
  private void offer(WorkQueue lane) {
    if (lane.ready || lane.head == null || lane.running >= MAX_PER_LANE) {
      return;
    }
    lane.ready = true;
    if (lastReady == null) {
      firstReady = lane;
    } else {
      lastReady.nextReady = lane;
    }
    lastReady = lane;
  }

  /** Ends the worker's job, if any, and gives it the next. Returns false if there is none. */
  boolean advance(Worker worker, boolean mayWait) {
    synchronized (lock) {
      complete(worker);
      if (firstReady == null && mayWait) {
        awaitWork();
      }
      WorkQueue lane = firstReady;
      if (lane == null) {
        return false;
      }
      firstReady = lane.nextReady;
      if (firstReady == null) {
        lastReady = null;
      }
      lane.nextReady = null;
      lane.ready = false;
      Job job = requireNonNull(lane.head);
      lane.head = job.nextJob();
      if (lane.head == null) {
        lane.tail = null;
      }
      job.nextJob(null);
      lane.running++;
      offer(lane);
      if (firstReady != null && idle > 0) {
        lock.notify();
      }
      worker.job = job;
      worker.lane = lane;
      worker.seen = false;
      worker.reported = false;
      return true;
    }
  }

  /** The caller holds the lock. */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  private void complete(Worker worker) {
    WorkQueue lane = worker.lane;
    if (lane != null) {
      worker.lane = null;
      worker.job = null;
      lane.running--;
      lane.completed++;
      lane.backlog--;
      backlog--;
      offer(lane);
    }
  }

  /** The caller holds the lock. */
  private void awaitWork() {
    long start = System.nanoTime();
    idle++;
    for (long left = IDLE_NANOS; firstReady == null && finishing == 0 && left > 0; ) {
      try {
        NANOSECONDS.timedWait(lock, left);
      } catch (InterruptedException | OutOfMemoryError ignored) {
        // An idle worker has nothing to be interrupted in.
      }
      left = IDLE_NANOS - (System.nanoTime() - start);
    }
    idle--;
  }

  /** Grows the pool to a size, if it is smaller. */
  private void hire(int size) {
    while (threads != null) {
      Worker worker = new Worker(this);
      synchronized (lock) {
        if (poolSize >= size) {
          return;
        }
        worker.older = pool;
        pool = worker;
        poolSize++;
      }
      try {
        worker.thread = threads.startWorker(worker);
      } catch (RuntimeException | Error failure) {
        dismiss(worker);
        throw failure;
      }
    }
  }

  /** Called by a worker as its last act. */
  void retire(Worker worker) {
    if (dismiss(worker)) {
      hire(1); // a job came in after the worker had given up, and counted on it
    }
  }

  private boolean dismiss(Worker worker) {
    synchronized (lock) {
      complete(worker);
      poolSize--;
      if (pool == worker) {
        pool = worker.older;
      }
      for (Worker other = pool; other != null; other = other.older) {
        if (other.older == worker) {
          other.older = worker.older;
        }
      }
      return firstReady != null;
    }
  }

  /**
   * Adds workers where needed and reports stuck ones. Only the handler's thread calls it.
   *
   * @return how soon to call again
   */
  public long supervise() {
    if (pool == null && backlog == 0) {
      return Long.MAX_VALUE;
    }
    long now = System.nanoTime();
    int size;
    synchronized (lock) {
      if (now - lastTick < TICK_NANOS) {
        return TICK_NANOS - (now - lastTick);
      }
      lastTick = now;
      int held = 0;
      for (Worker worker = pool; worker != null; worker = worker.older) {
        if (worker.lane != null && worker.seen) {
          held++;
        } else {
          worker.seen = true;
          worker.seenSince = now;
        }
      }
      size = firstReady == null || idle > 0 ? 0 : held + cores;
    }
    hire(size);
    for (Worker worker = pool; worker != null; worker = worker.older) {
      reportIfStuck(worker, now);
    }
    return TICK_NANOS;
  }

  private void reportIfStuck(Worker worker, long now) {
    WorkQueue lane;
    long nanos;
    synchronized (lock) {
      lane = worker.lane;
      nanos = now - worker.seenSince;
      if (lane == null || lane == reports || !worker.seen || worker.reported) {
        return;
      }
      if (nanos < (lane.watchdog == null ? STUCK_NANOS : lane.watchdog.patienceNanos())) {
        return;
      }
      worker.reported = true;
    }
    Thread thread = requireNonNull(worker.thread);
    TimeoutException report =
        new TimeoutException(
            "%s: an action has been running on %s for %d ms, and is now at"
                .formatted(lane.owner, thread.getName(), NANOSECONDS.toMillis(nanos)));
    report.setStackTrace(thread.getStackTrace());
    reports.execute(
        () -> {
          LOG.warn("{}: an action is stuck; the others go on", lane.owner, report);
          Events.actionStuck(lane.owner, thread, nanos);
          if (lane.watchdog != null) {
            lane.watchdog.stuck(report);
          }
        });
  }

  /** Runs on the calling thread as many jobs as are queued now. Returns whether there was one. */
  public boolean runQueued() {
    long jobs = backlog;
    if (jobs == 0) {
      return false;
    }
    Worker caller = new Worker(this);
    long ran = 0;
    for (; ran < jobs && advance(caller, false); ran++) {
      caller.runJob();
    }
    synchronized (lock) {
      complete(caller);
    }
    return ran > 0;
  }

  /** Returns whether there are workers, of which the caller is not one. */
  boolean canBeWaitedFor() {
    for (Worker worker = pool; worker != null; worker = worker.older) {
      if (worker.thread == Thread.currentThread()) {
        return false;
      }
    }
    return threads != null;
  }

  /** Returns whether the lane's running jobs all wait for something that another thread must do. */
  boolean allBlockedIn(WorkQueue lane) {
    boolean any = false;
    for (Worker worker = pool; worker != null; worker = worker.older) {
      Thread thread = worker.thread;
      if (worker.lane == lane && thread != null) {
        Thread.State state = thread.getState();
        if (state != Thread.State.BLOCKED && state != Thread.State.WAITING) {
          return false;
        }
        any = true;
      }
    }
    return any;
  }

  /** Has the workers end as soon as the lanes are empty, and waits a limited time for that. */
  public void finish(long nanos) {
    synchronized (lock) {
      finishing++;
      lock.notifyAll();
    }
    try {
      long limit = nanos + EXIT_NANOS;
      long start = System.nanoTime();
      for (long left = limit; left > 0; left = limit - (System.nanoTime() - start)) {
        List<Worker> others =
            Stream.iterate(pool, Objects::nonNull, worker -> worker.older)
                .filter(worker -> worker.thread != Thread.currentThread())
                .toList();
        if (others.isEmpty()) {
          return;
        }
        for (Worker worker : others) {
          ThreadSource.join(worker.thread, limit - (System.nanoTime() - start));
        }
      }
      if (nanos > 0) {
        LOG.warn("{}: {} actions have not finished; their workers run on", reports.owner, backlog);
      }
    } finally {
      synchronized (lock) {
        finishing--;
      }
    }
  }
}
