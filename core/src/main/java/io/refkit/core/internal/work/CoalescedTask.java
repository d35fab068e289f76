package io.refkit.core.internal.work;

/**
 * Work that is asked for often, and done once for all who asked before it began. Any thread may
 * ask. Two who ask at the same moment may each queue a run, so the work must bear that.
 */
public final class CoalescedTask implements Runnable {
  private final WorkQueue queue;
  private final Runnable work;

  /** A plain field, because a caller whose stack has overflowed must be able to reset it. */
  private volatile boolean queued;

  /** Creates a task that is not queued. */
  public CoalescedTask(WorkQueue queue, Runnable work) {
    this.queue = queue;
    this.work = work;
  }

  /** Has a worker do the work. Without heap or stack for that, it is left to the next call. */
  public void runSoon() {
    if (!queued) {
      queued = true;
      try {
        queue.execute(this);
      } catch (VirtualMachineError exhausted) {
        queued = false;
      }
    }
  }

  @Override
  public void run() {
    queued = false;
    work.run();
  }
}
