package io.refkit.cache.internal.govern;

import io.refkit.core.WeakRef;
import io.refkit.core.internal.pipeline.Pipeline;

/**
 * The governor's one timer on a handler. It runs for as long as the handler has caches, and keeps
 * neither alive. Any thread may call it.
 */
final class Scheduler implements Runnable {
  /** What the timer runs. */
  interface Task {
    void tick(Pipeline pipeline);

    long intervalNanos();
  }

  private final WeakRef<Pipeline> pipeline;
  private final Task task;

  // This object's monitor guards both.
  private int caches;
  private boolean scheduled;

  Scheduler(Pipeline pipeline, Task task) {
    this.pipeline = new WeakRef<>(pipeline);
    this.task = task;
  }

  /** Counts a cache, and starts the timer if it is the first. The caller holds no lock. */
  void add(Pipeline owner) {
    synchronized (this) {
      caches++;
      if (scheduled) {
        return;
      }
      scheduled = true;
    }
    boolean started = false;
    try {
      owner.schedule(this, task.intervalNanos());
      started = true;
    } finally {
      if (!started) {
        synchronized (this) {
          scheduled = false;
        }
      }
    }
  }

  synchronized void remove() {
    caches--;
  }

  /** Restarts the handler's thread, and with it the timer, after a shutdown. */
  void resume() {
    Pipeline owner = pipeline.get();
    if (owner != null) {
      owner.resume();
    }
  }

  @Override
  public void run() {
    Pipeline owner = pipeline.get();
    if (owner == null) {
      return;
    }
    try {
      task.tick(owner);
    } catch (OutOfMemoryError full) {
      // The next tick tries again.
    } catch (Throwable failure) {
      owner.failed("The caches' maintenance", failure);
    }
    synchronized (this) {
      scheduled = caches > 0;
      if (!scheduled) {
        return;
      }
    }
    owner.schedule(this, task.intervalNanos()); // the handler reruns a task that this fails
  }
}
