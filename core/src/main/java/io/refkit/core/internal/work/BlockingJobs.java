package io.refkit.core.internal.work;

import org.jspecify.annotations.Nullable;

/**
 * Submits jobs that mostly wait, for a back end or for each other, as part of a queue's backlog.
 * Any thread may call every method.
 */
public final class BlockingJobs {
  /*
   * A job that submits another often waits for it. At the back of the same line, that one would
   * start only when every job before it had a thread of its own. So each level of nesting has its
   * own lane, and a burst of any size needs no more threads than the lanes are wide. Lanes take
   * turns, so a chain of callbacks that each submit the next job starves nobody.
   */

  /** Enough for 10,000 calls a second that take 50 ms each. */
  private static final int WIDTH = 512;

  /** Deeper levels share the nested lanes, which the supervisor widens if they stall. */
  private static final int LEVELS = 4;

  /** The level of the job that the thread is running. Its values pin no class loader. */
  private static final ThreadLocal<@Nullable Integer> LEVEL = new ThreadLocal<>();

  private final int cores = Runtime.getRuntime().availableProcessors();
  private final Workers workers;
  private final Lane[] lanes = new Lane[LEVELS];

  /** Creates lanes whose jobs count toward a queue's backlog. */
  public BlockingJobs(WorkQueue queue) {
    this.workers = queue.workers;
    for (int level = 0; level < LEVELS; level++) {
      lanes[level] = new Lane(queue.backlog, WIDTH);
    }
  }

  /** Returns whether the calling thread is running such a job, of any queue. */
  public static boolean isInsideJob() {
    return LEVEL.get() != null;
  }

  /** Queues work that keeps so many bytes alive until it has run. */
  public void execute(Runnable work, long retainedBytes) {
    Integer outer = LEVEL.get();
    int level = outer == null ? 0 : outer % (LEVELS - 1) + 1;
    // A nested job gets a thread at once, or each link of a chain would wait for the supervisor.
    int eagerWorkers = outer == null ? cores : WIDTH * LEVELS;
    workers.submit(lanes[level], new LeveledTask(work, retainedBytes, level), eagerWorkers);
  }

  private static final class LeveledTask extends Task {
    private final int level;

    LeveledTask(Runnable work, long bytes, int level) {
      super(work, bytes);
      this.level = level;
    }

    @Override
    public void run() {
      Integer outer = LEVEL.get(); // a manual handler's jobs may run inside one another
      LEVEL.set(level);
      try {
        super.run();
      } finally {
        LEVEL.set(outer);
      }
    }
  }
}
