package io.refkit.core.internal.pipeline;

import static java.util.Objects.requireNonNull;

import io.refkit.core.internal.support.Parking;
import io.refkit.core.internal.work.Failures;
import io.refkit.core.internal.work.ThreadSource;
import io.refkit.core.internal.work.WorkQueue;
import io.refkit.core.internal.work.Workers;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import org.jspecify.annotations.Nullable;

/**
 * A handler as the library's modules see it: where they register refs, jobs and timed tasks. Any
 * thread may call every method.
 *
 * <p>Creating and starting one links no lambda and touches neither logging nor JMX, each of which
 * would cost a program more than all the rest.
 */
public abstract class Pipeline implements HookHost {
  /** How long a caller waits for work that the handler's own thread will most likely take. */
  private static final long HELPER_WAIT_MILLIS = 100;

  /** Lets the JVM's own thread queue some hundreds of refs. */
  private static final long HELPER_PAUSE_NANOS = 50_000;

  /** Timed tasks that are later than this are behind, and not just waiting for a processor. */
  private static final long LATE_NANOS = 5_000_000;

  private static final long LATE_PAUSE_NANOS = 1_000_000;

  private final Inbox inbox = new Inbox();
  private final Timers timers = new Timers();
  private final Failures failures = new Failures();
  private final Dispatcher dispatcher;
  private final Workers workers;
  private final String name;
  private final boolean manual;
  private final Collector collector;
  private final boolean leavesSoftToJvm;
  private final Lifecycle lifecycle;
  private final GrowthThrottle growth = new GrowthThrottle();

  /** Creates a pipeline that is manual if it has no source of threads. */
  protected Pipeline(
      String name, @Nullable ThreadSource threads, Collector collector, RefLinker linker) {
    this.name = name;
    this.manual = threads == null;
    this.collector = collector;
    this.leavesSoftToJvm = collector.leavesSoftToJvm();
    this.dispatcher = new Dispatcher(inbox, collector, linker, failures);
    this.lifecycle = new Lifecycle(name, threads, inbox, dispatcher, timers, failures);
    this.workers = lifecycle.workers;
  }

  /** Returns the pipeline behind a {@code RefHandler} that is not closed. */
  public static Pipeline of(AutoCloseable handler) {
    return ((Pipeline) requireNonNull(handler, "handler")).checkOpen();
  }

  /** Returns this pipeline unless it is closed. */
  public final Pipeline checkOpen() {
    if (lifecycle.isClosed()) {
      throw new IllegalStateException("The handler " + name + " is closed. Build a new one.");
    }
    return this;
  }

  // Refs

  @Override
  public final ReferenceQueue<Object> inbox() {
    lifecycle.resume();
    return inbox.queue;
  }

  /** Returns the collector, which is the JVM's or a simulated one. */
  public final Collector collector() {
    return collector;
  }

  @Override
  public final void watch(Reference<?> ref, Object referent) {
    collector.watch(ref, referent);
  }

  /** Makes a watched weak ref soft, under this handler's policy. */
  public final KeepAlive keepAlive(Reference<?> ref, Object referent) {
    return collector.keepAlive(this, ref, referent);
  }

  /** Returns whether a plain JDK soft reference does what the soft policy asks. */
  public final boolean leavesSoftToJvm() {
    return leavesSoftToJvm;
  }

  /** Returns whether the collector is the JVM's. */
  public final boolean isReal() {
    return collector instanceof JvmCollector;
  }

  /** Keeps an object, and through it this pipeline's thread, alive until it is unanchored. */
  public final void anchor(Object object) {
    lifecycle.anchors.add(object);
  }

  /** Undoes {@link #anchor}. */
  public final void unanchor(Object object) {
    lifecycle.anchors.remove(object);
  }

  // Jobs and timed tasks

  /** Returns a new queue to the workers, whose failures and stuck jobs are logged. */
  public final WorkQueue newWorkQueue(String owner) {
    return new WorkQueue(workers, owner, null);
  }

  /** Returns a new queue to the workers, which notifies the watchdog of stuck jobs. */
  public final WorkQueue newWorkQueue(String owner, WorkQueue.Watchdog watchdog) {
    return new WorkQueue(workers, owner, watchdog);
  }

  @Override
  public final void schedule(Runnable task, long delayNanos) {
    if (timers.add(task, delayNanos)) {
      inbox.wake();
    }
    lifecycle.resume();
  }

  /** Slows a producer of timed tasks, who holds no lock, if the handler is behind with them. */
  public final void paceTimers() {
    if (!manual && timers.nanosToNext() < -LATE_NANOS) {
      Parking.pause(LATE_PAUSE_NANOS);
    }
  }

  /** Slows a thread that holds no lock and has added some dozens of refs, on a nearly full heap. */
  public final void paceGrowth() {
    if (!manual) {
      growth.pace();
    }
  }

  /** Logs and counts a failure. */
  public final void failed(String what, Throwable failure) {
    failures.report(what, failure);
  }

  // Work on the caller's thread

  /** Returns whether this pipeline has no thread, and works only when it is driven. */
  public final boolean isManual() {
    return manual;
  }

  /** Does what {@code RefHandler} says of it. */
  public final boolean tryHandlePending(boolean wait) {
    lifecycle.resume();
    try {
      for (boolean worked = false; ; ) {
        worked = worked || dispatcher.deliverOne();
        if (manual || lifecycle.isClosed()) {
          timers.run(false, failures);
        }
        worked |= manual && workers.runQueued();
        if (worked || !wait || lifecycle.isClosed()) {
          return worked;
        }
        long millis = manual ? Math.max(1, timers.nanosToNext() / 1_000_000) : HELPER_WAIT_MILLIS;
        Reference<?> ref = inbox.queue.remove(millis);
        worked = ref != null && dispatcher.deliver(ref);
        wait = manual;
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    } finally {
      if (!manual || lifecycle.isClosed()) {
        inbox.wake(); // this call may have swallowed a wake-up that was meant for another thread
      }
    }
  }

  /** If this pipeline is manual, does all its work on the calling thread, tasks not yet due too. */
  public final void drive() {
    if (!manual) {
      lifecycle.resume();
      return;
    }
    timers.run(true, failures);
    for (boolean more = true; more; ) {
      more = dispatcher.deliverOne() || workers.runQueued();
    }
  }

  /** Delivers pending refs on the thread of a producer, which holds no lock. */
  public final void help(int refs) {
    if (manual) {
      return;
    }
    int handled = 0;
    while (handled < refs && dispatcher.deliverOne()) {
      handled++;
    }
    inbox.wake(); // as in tryHandlePending
    if (handled < refs) {
      Parking.pause(HELPER_PAUSE_NANOS); // it is the JVM's own thread that is behind
    }
  }

  // The life cycle

  /** Starts the thread if it should run and does not. */
  public final void resume() {
    lifecycle.resume();
  }

  /** Ends the wait of the thread, or of a caller who drives this pipeline. */
  public final void wake() {
    inbox.wake();
  }

  /** Runs the hook once, the next time that the threads are ended. */
  public final void onSuspend(Runnable hook) {
    lifecycle.onSuspend(hook);
  }

  /** Ends all threads until the next use. */
  public final void suspend() {
    lifecycle.stop(false);
  }

  /** Ends all threads permanently. */
  protected final void terminate() {
    if (!lifecycle.isClosed()) {
      lifecycle.stop(true);
      drive();
      inbox.wake(); // last, because driving swallows wake-ups
    }
  }

  /** Returns how many refs of a kind were delivered. */
  protected final long delivered(Kind kind) {
    return dispatcher.counts.of(kind);
  }

  /** Returns how many jobs have not ended, plus the pending refs that the collector reports. */
  protected final long backlog() {
    return workers.backlog() + collector.pendingCount();
  }

  /** Returns how many failures were reported. */
  protected final long failureCount() {
    return failures.count();
  }

  @Override
  public final String toString() {
    return name;
  }
}
