package io.refkit.core.internal.pipeline;

import io.refkit.core.internal.work.Failures;
import io.refkit.core.internal.work.Supervisor;
import io.refkit.core.internal.work.ThreadSource;
import io.refkit.core.internal.work.Workers;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Starts and ends a pipeline's threads. Any thread may call every method. */
final class Lifecycle implements Workers.Driver {
  private static final long STOP_NANOS = 10_000_000_000L;

  /** What the handler's thread keeps alive. */
  final Set<Object> anchors = ConcurrentHashMap.newKeySet();

  final Workers workers;
  private final Inbox inbox;
  private final HandlerLoop.Duties duties;
  private final @Nullable ThreadSource threads;
  private final Set<Runnable> onSuspend = ConcurrentHashMap.newKeySet();

  // This object's monitor guards the writes.
  private @Nullable HandlerLoop loop;
  private @Nullable Thread thread;
  private int stopping;
  private volatile boolean needsThread;
  private volatile boolean closed;

  Lifecycle(
      String name,
      @Nullable ThreadSource threads,
      Inbox inbox,
      Dispatcher dispatcher,
      Timers timers,
      Failures failures) {
    this.inbox = inbox;
    this.workers = new Workers(name, threads, failures, this);
    this.duties = new HandlerLoop.Duties(dispatcher, new Supervisor(workers), timers, failures);
    this.threads = threads;
    this.needsThread = threads != null;
  }

  boolean isClosed() {
    return closed;
  }

  @Override
  public void resume() {
    if (needsThread) {
      start();
    }
  }

  @Override
  public void wake() {
    inbox.wake();
  }

  private synchronized void start() {
    if (!needsThread || threads == null) {
      return;
    }
    needsThread = false; // first, in case the thread factory uses this handler
    try {
      HandlerLoop fresh = new HandlerLoop(duties, inbox, anchors);
      thread = threads.startHandler(fresh);
      loop = fresh;
    } catch (Throwable failure) {
      needsThread = true;
      throw failure;
    }
  }

  void onSuspend(Runnable hook) {
    onSuspend.add(hook);
  }

  /** Ends all threads, until the next use or permanently. */
  void stop(boolean forGood) {
    Thread last;
    synchronized (this) {
      if (forGood) {
        closed = true;
      }
      stopping++;
      needsThread = false; // so that the actions that are finishing start nothing
      last = thread;
    }
    try {
      runSuspendHooks();
      for (boolean more = true; more; ) {
        more = duties.dispatcher.deliverOne();
      }
      wake();
      workers.finish(STOP_NANOS); // the handler still runs, to replace stuck workers
      synchronized (this) {
        if (loop != null) {
          loop.stop();
        }
        loop = null;
      }
      wake();
      ThreadSource.join(last, STOP_NANOS);
      runSuspendHooks(); // and any that its last tasks set
      workers.finish(0); // any that the handler's last turn started
    } finally {
      synchronized (this) {
        if (--stopping == 0) {
          thread = null;
          needsThread = threads != null && !closed;
        }
      }
    }
  }

  private void runSuspendHooks() {
    for (Runnable hook : List.copyOf(onSuspend)) {
      onSuspend.remove(hook);
      hook.run();
    }
  }
}
