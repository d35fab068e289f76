package io.refkit.core.internal.work;

import io.refkit.core.internal.support.Parking;
import io.refkit.core.internal.support.Waiters;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A handler's pool of threads. It starts one when work arrives, and each ends when idle; the {@link
 * Supervisor} decides on more. Any thread may call every method.
 */
public final class Workers {
  /** Whoever runs the supervisor or, if the pool is manual, the jobs. */
  public interface Driver {
    /** Starts its thread if that should run and does not. It is cheap otherwise. */
    void resume();

    /** Ends its wait. */
    void wake();
  }

  /** Longer than the interval of a cache's maintenance, which would otherwise churn threads. */
  private static final long IDLE_NANOS = 1_500_000_000;

  /** How long a worker with nothing left to do may take to end. */
  private static final long EXIT_NANOS = 200_000_000;

  private static final long START_POLL_NANOS = 1_000_000;

  final String name;
  final Failures failures;
  private final @Nullable ThreadSource threads;
  private final Driver driver;

  /** A monitor, because taking it must not allocate. No job runs under it. */
  final Object lock = new Object();

  private final ReadyLanes ready = new ReadyLanes();
  private final Waiters idle = new Waiters();

  /** The workers are a chain, so that one can leave on a full heap. */
  volatile @Nullable Worker newest;

  /** Counts those that are starting too. */
  private volatile int size;

  private int surplus;
  private int finishing;

  /** Creates a pool that is manual if it has no source of threads. */
  public Workers(String name, @Nullable ThreadSource threads, Failures failures, Driver driver) {
    this.name = name;
    this.threads = threads;
    this.failures = failures;
    this.driver = driver;
  }

  /** Returns how many jobs are queued or running, in all queues. */
  public long backlog() {
    return ready.jobs();
  }

  /** Returns the bytes that those jobs keep alive. */
  public long backlogBytes() {
    return ready.bytes();
  }

  int size() {
    return size;
  }

  /** Returns whether a job waits and no worker does. The caller holds the lock. */
  boolean isShortOfWorkers() {
    return !ready.isEmpty() && idle.isEmpty();
  }

  /** Returns how many jobs wait for nothing but a worker, counting no further than a limit. */
  int startable(int limit) {
    synchronized (lock) {
      return ready.startable(limit);
    }
  }

  /** Lets a lane run so many more jobs at once. The caller holds the lock. */
  void widen(Lane lane, int jobs) {
    lane.extra += jobs;
    ready.enlist(lane);
    idle.wake(1);
  }

  /** Has so many workers end after their present job. */
  void retireSurplus(int workers) {
    synchronized (lock) {
      surplus = workers;
    }
  }

  /** Queues a job. If it finds no idle worker, a pool smaller than a limit grows at once. */
  void submit(Lane lane, Job job, int eagerWorkers) {
    boolean unattended;
    int wanted;
    synchronized (lock) {
      boolean first = ready.isEmpty();
      ready.add(lane, job);
      boolean next = first && !ready.isEmpty();
      wanted = size == 0 || (next && idle.isEmpty() && size < eagerWorkers) ? size + 1 : 0;
      if (next) {
        idle.wake(1);
      }
      unattended = size == 0 && (first || threads != null);
    }
    try {
      try {
        growTo(wanted);
      } finally {
        driver.resume(); // also if there is a worker, which may be stuck since before a shutdown
        if (unattended) {
          driver.wake();
        }
      }
    } catch (Throwable failure) {
      // The job stays queued, and the supervisor or the next job tries again.
      failures.report("Starting a worker", failure);
    }
  }

  /** Ends the worker's job, if any, and waits to give it the next. Returns false if it may end. */
  private boolean advance(Worker worker, Waiters.@Nullable Waiter waiter) {
    synchronized (lock) {
      ready.complete(worker);
      if (surplus > 0 && size > 1) {
        surplus--;
        return false;
      }
      if (assign(worker)) {
        return true;
      }
    }
    long start = System.nanoTime();
    for (long left = IDLE_NANOS; ; left = IDLE_NANOS - (System.nanoTime() - start)) {
      synchronized (lock) {
        idle.remove(waiter);
        if (assign(worker)) {
          return true;
        }
        if (left <= 0 || finishing > 0) {
          return false;
        }
        idle.addFirst(waiter); // so that a trickle keeps one worker busy, and the others end
      }
      Thread.interrupted(); // an idle worker has nothing to be interrupted in
      Waiters.park(waiter, left);
    }
  }

  /** The caller holds the lock. */
  private boolean assign(Worker worker) {
    boolean assigned = ready.assign(worker);
    if (!ready.isEmpty()) {
      idle.wake(1);
    }
    return assigned;
  }

  /** Starts workers until there are so many. */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  void growTo(int wanted) {
    while (threads != null) {
      synchronized (lock) {
        if (size >= wanted) {
          return;
        }
        size++;
      }
      try {
        threads.startWorker(new Loop());
      } catch (Throwable failure) {
        synchronized (lock) { // no call, for which the stack might have no room
          size--;
        }
        throw failure;
      }
    }
  }

  /** What a worker's thread runs. */
  private final class Loop implements Runnable {
    private final Worker worker = new Worker();

    @Override
    public void run() {
      try {
        worker.thread = Thread.currentThread();
        synchronized (lock) {
          worker.older = newest;
          newest = worker;
        }
        Waiters.Waiter waiter = Waiters.waiter(1);
        while (advance(worker, waiter)) {
          Thread.interrupted(); // an interrupt from before is not this job's business
          worker.runJob(failures);
          if (worker.expired && startSuccessor()) {
            break;
          }
        }
      } finally {
        retire(worker);
      }
    }
  }

  /** Returns false if no thread could be started, so that the caller must stay. */
  private boolean startSuccessor() {
    try {
      growTo(size + 1);
      return true;
    } catch (Throwable noThread) {
      return false;
    }
  }

  /** Called by a worker as its last act. */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  private void retire(Worker worker) {
    synchronized (lock) {
      ready.complete(worker);
      size--;
      if (newest == worker) {
        newest = worker.older;
      }
      for (Worker other = newest; other != null; other = other.older) {
        if (other.older == worker) {
          other.older = worker.older;
        }
      }
      if (ready.isEmpty()) {
        return;
      }
      idle.wake(1);
    }
    try {
      growTo(1); // a job came in after the worker had given up, and counted on it
    } catch (Throwable failure) {
      failures.report("Starting a worker", failure);
    }
  }

  /** Runs on the calling thread as many jobs as are queued now. Returns whether there was one. */
  public boolean runQueued() {
    long jobs = ready.jobs();
    if (jobs == 0) {
      return false;
    }
    Worker caller = new Worker();
    caller.thread = Thread.currentThread();
    for (long ran = 0; ; ran++) {
      synchronized (lock) {
        ready.complete(caller);
        if (ran == jobs || !ready.assign(caller)) {
          return ran > 0;
        }
      }
      caller.runJob(failures);
    }
  }

  /** Returns whether there are workers, of which the caller is not one. */
  boolean canBeWaitedFor() {
    for (Worker worker = newest; worker != null; worker = worker.older) {
      if (worker.thread == Thread.currentThread()) {
        return false;
      }
    }
    return threads != null;
  }

  /** Has the workers end as soon as the queues are empty, and waits a limited time for that. */
  public void finish(long nanos) {
    List<Thread> others;
    synchronized (lock) {
      others = otherThreads(); // before they are woken, and leave the chain
      idle.wake(Long.MAX_VALUE);
      finishing++;
    }
    try {
      long limit = nanos + EXIT_NANOS;
      int self = threads == null || canBeWaitedFor() ? 0 : 1;
      for (long start = System.nanoTime(); System.nanoTime() - start < limit; ) {
        for (Thread thread : others) {
          ThreadSource.join(thread, limit - (System.nanoTime() - start));
        }
        if (size <= self) {
          return;
        }
        others = otherThreads();
        if (others.isEmpty()) {
          Parking.pause(START_POLL_NANOS);
        }
      }
      if (nanos > 0) {
        Failures.log()
            .warn("{}: {} actions have not finished; their workers run on", name, backlog());
      }
    } finally {
      synchronized (lock) {
        finishing--;
      }
    }
  }

  private List<Thread> otherThreads() {
    List<Thread> others = new ArrayList<>();
    for (Worker worker = newest; worker != null; worker = worker.older) {
      Thread thread = worker.thread;
      if (thread != Thread.currentThread()) {
        others.add(thread);
      }
    }
    return others;
  }
}
