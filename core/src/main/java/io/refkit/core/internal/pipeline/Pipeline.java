package io.refkit.core.internal.pipeline;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.refkit.core.RefHandler;
import io.refkit.core.internal.support.Backoff;
import io.refkit.core.internal.work.ThreadSource;
import io.refkit.core.internal.work.WorkQueue;
import io.refkit.core.internal.work.Workers;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The one implementation of {@link RefHandler}: it takes cleared refs from the collector and calls
 * each one's hook, or links it into its queue. Any thread may call every method.
 */
public final class Pipeline implements RefHandler {
  /** Alarms and the workers get a look in after this many refs. */
  private static final int BATCH = 1024;

  /** How long a caller waits for work that the handler's own thread will most likely take. */
  private static final long HELPER_WAIT_MILLIS = 100;

  private static final long STOP_NANOS = SECONDS.toNanos(10);

  private final String name;
  private final boolean shared;
  private final @Nullable ThreadSource threads;
  private final Collector collector;
  private final boolean leavesSoftToJvm;
  private final Function<Reference<?>, @Nullable Kind> toQueue;
  private final Workers workers;
  private final Alarms alarms = new Alarms();

  /** The only JDK queue. A ref with no referent, the bell, is put in it to end a wait on it. */
  private final ReferenceQueue<Object> inbox = new ReferenceQueue<>();

  private final Set<Object> anchors = ConcurrentHashMap.newKeySet();
  private final Set<Runnable> onSuspend = ConcurrentHashMap.newKeySet();
  private final AtomicLong[] delivered = new AtomicLong[Kind.values().length];

  /** Guards the thread's start and stop. */
  private final Object lifecycle = new Object();

  private @Nullable HandlerLoop loop;
  private @Nullable Thread thread;
  private int stopping;
  private volatile boolean needsThread;
  private volatile boolean closed;

  /** Creates a pipeline that is manual if it has no source of threads. */
  public Pipeline(
      String name,
      @Nullable ThreadSource threads,
      Collector collector,
      Function<Reference<?>, @Nullable Kind> toQueue,
      boolean shared) {
    this.name = name;
    this.threads = threads;
    this.collector = collector;
    this.leavesSoftToJvm = collector.leavesSoftToJvm();
    this.toQueue = toQueue;
    this.shared = shared;
    this.needsThread = threads != null;
    Arrays.setAll(delivered, kind -> new AtomicLong());
    this.workers = new Workers(name, threads, this::alert);
    // Loading and linking allocate, so the steps of a delivery are tried while there is room.
    deliver(new Bell(inbox));
    deliver(
        new WeakHook<Object>() {
          @Override
          public boolean onCollected() {
            Backoff.pause(0);
            return false;
          }
        });
  }

  /** Returns the pipeline behind a handler that is not closed. */
  public static Pipeline of(RefHandler handler) {
    return ((Pipeline) requireNonNull(handler, "handler")).checkOpen();
  }

  /** Returns this pipeline unless it is closed. */
  public Pipeline checkOpen() {
    if (closed) {
      throw new IllegalStateException("The handler " + name + " is closed. Build a new one.");
    }
    return this;
  }

  /** Returns the JDK queue for a new ref, having seen to it that someone serves it. */
  public ReferenceQueue<Object> inbox() {
    resume();
    return inbox;
  }

  /** Shows a new ref to the collector. */
  public void watch(Reference<?> ref, Object referent) {
    collector.watch(ref, referent);
  }

  /** Makes a watched weak ref soft, under this handler's policy. */
  public KeepAlive keepAlive(Reference<?> ref, Object referent) {
    return collector.keepAlive(this, ref, referent);
  }

  /** Returns whether a plain JDK soft reference does what the soft policy asks. */
  public boolean leavesSoftToJvm() {
    return leavesSoftToJvm;
  }

  /** Returns a new lane to the workers, whose failures and stuck jobs are logged. */
  public WorkQueue newWorkQueue(String owner) {
    return new WorkQueue(workers, owner, null);
  }

  /** Returns a new lane to the workers, which tells the watchdog of stuck jobs. */
  public WorkQueue newWorkQueue(String owner, WorkQueue.Watchdog watchdog) {
    return new WorkQueue(workers, owner, watchdog);
  }

  /** Runs a chore, which must not block or call user code, on the handler after a delay. */
  public void schedule(Runnable chore, long delayNanos) {
    if (alarms.add(chore, delayNanos)) {
      ring();
    }
    resume();
  }

  /** Keeps an object, and through it this pipeline's thread, alive until it is let go. */
  public void anchor(Object object) {
    anchors.add(object);
  }

  /** Undoes {@link #anchor}. */
  public void unanchor(Object object) {
    anchors.remove(object);
  }

  /** Asks the collector for a collection. */
  public void requestCollection() {
    collector.collect();
  }

  /** Returns whether this pipeline has no thread, and works only when it is driven. */
  public boolean isManual() {
    return threads == null;
  }

  /** Returns whether the collector is the JVM's. */
  public boolean isReal() {
    return collector instanceof JvmCollector;
  }

  /** Logs and counts a failure. */
  public void failed(String what, Throwable failure) {
    workers.failed(what, failure);
  }

  // Delivery

  /** Returns whether the ref was real work, and not a bell. */
  boolean deliver(Reference<?> ref) {
    if (ref instanceof Bell || ref instanceof HandlerLoop) {
      return false;
    }
    while (true) {
      try {
        Kind kind;
        if (ref instanceof Hook hook) {
          kind = hook.onCollected() ? hook.kind() : null;
        } else {
          kind = toQueue.apply(ref);
        }
        if (kind != null) {
          count(kind);
        }
        return true;
      } catch (OutOfMemoryError full) {
        // Delivery allocates nothing, but loading a class for it does. Giving up would lose the
        // ref.
        Backoff.pause(Integer.MAX_VALUE);
      } catch (Throwable failure) {
        failed("Delivering a ref", failure);
        return true;
      }
    }
  }

  @SuppressWarnings("EnumOrdinal")
  private void count(Kind kind) {
    delivered[kind.ordinal()].incrementAndGet();
  }

  private boolean deliverOne() {
    while (true) {
      Reference<?> ref = collector.pollPending();
      if (ref == null && (ref = inbox.poll()) == null) {
        return false;
      }
      if (deliver(ref)) {
        return true;
      }
    }
  }

  /** One turn of the handler's thread. Returns how long it may then sleep. */
  long handleBatch() {
    int handled = 0;
    while (handled < BATCH && deliverOne()) {
      handled++;
    }
    long nanos = workers.supervise();
    if (alarms.nanosToNext() <= 0) {
      alarms.run(false);
    }
    return handled == BATCH ? 0 : Math.min(nanos, alarms.nanosToNext());
  }

  @Override
  public boolean tryHandlePending(boolean wait) {
    boolean manual = threads == null;
    resume();
    try {
      for (boolean worked = false; ; ) {
        worked = worked || deliverOne();
        if ((manual || closed) && alarms.nanosToNext() <= 0) {
          alarms.run(false);
        }
        worked |= manual && workers.runQueued();
        if (worked || !wait || closed) {
          return worked;
        }
        Reference<?> ref = inbox.remove(manual ? millisToAlarm() : HELPER_WAIT_MILLIS);
        worked = ref != null && deliver(ref);
        wait = manual;
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    } finally {
      if (!manual || closed) {
        ring(); // this call may have swallowed a bell that was meant for another thread
      }
    }
  }

  private long millisToAlarm() {
    return Math.max(1, NANOSECONDS.toMillis(alarms.nanosToNext()));
  }

  /**
   * If this pipeline is manual, does all its work on the calling thread, chores not yet due too.
   */
  public void drive() {
    if (threads != null) {
      resume();
      return;
    }
    alarms.run(true);
    for (boolean more = true; more; ) {
      more = deliverOne() || workers.runQueued();
    }
  }

  /** Has a producer, who holds no lock and has met a ref that is still on its way, lend a hand. */
  public void help(int refs) {
    if (threads == null) {
      return;
    }
    int handled = 0;
    while (handled < refs && deliverOne()) {
      handled++;
    }
    ring(); // as in tryHandlePending
    if (handled < refs) {
      Backoff.pause(Integer.MAX_VALUE); // it is the JVM's own thread that is behind
    }
  }

  /** Ends a wait on the inbox. */
  public void ring() {
    new Bell(inbox).enqueue();
  }

  /** The workers have something to do, and need watching or, if manual, driving. */
  private void alert() {
    resume();
    ring();
  }

  @Override
  public Stats stats() {
    return new Stats(
        delivered[0].get(),
        delivered[1].get(),
        delivered[2].get(),
        delivered[3].get(),
        workers.backlog() + collector.pendingCount(),
        workers.failures());
  }

  // The thread

  /** Starts the thread if it should run and does not. */
  public void resume() {
    if (needsThread) {
      start();
    }
  }

  private void start() {
    synchronized (lifecycle) {
      if (!needsThread || threads == null) {
        return;
      }
      needsThread = false; // first, in case the thread factory uses this handler
      try {
        HandlerLoop fresh = new HandlerLoop(this, inbox, anchors);
        thread = threads.startHandler(fresh);
        loop = fresh;
      } catch (RuntimeException | Error failure) {
        needsThread = true;
        throw failure;
      }
    }
  }

  /** Runs the hook once, at the next {@link #suspend}. */
  public void onSuspend(Runnable hook) {
    onSuspend.add(hook);
  }

  /** Ends all threads until the next use. */
  public void suspend() {
    Thread last;
    synchronized (lifecycle) {
      stopping++;
      needsThread = false; // so that the actions that are finishing start nothing
      last = thread;
    }
    try {
      runSuspendHooks();
      for (boolean more = true; more; ) {
        more = deliverOne();
      }
      ring();
      workers.finish(STOP_NANOS); // the handler still runs, to replace workers that are stuck
      synchronized (lifecycle) {
        if (loop != null) {
          loop.stop();
        }
        loop = null;
      }
      ring();
      ThreadSource.join(last, STOP_NANOS);
      runSuspendHooks(); // and any that its last chores set
      workers.finish(0); // any that the handler's last turn started
    } finally {
      synchronized (lifecycle) {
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

  @Override
  public void close() {
    if (!shared && !closed) {
      closed = true;
      suspend();
      drive();
      ring(); // last, because driving swallows bells
    }
  }

  @Override
  public String toString() {
    return name;
  }

  private static final class Bell extends WeakReference<Object> {
    Bell(ReferenceQueue<Object> inbox) {
      super(null, inbox);
    }
  }
}
