package io.refkit.cleaner.internal.registry;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.retention.RetentionCheck;
import io.refkit.core.internal.retention.Wording;
import io.refkit.core.internal.support.Classes;
import io.refkit.core.internal.work.Job;
import io.refkit.core.internal.work.WorkQueue;
import java.util.Objects;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One cleaner's open entries and its queue to the workers. Any thread may call every method. */
public final class Registry implements WorkQueue.Watchdog {
  /** Threads pick a stripe by their id, so with this many they seldom share one. */
  private static final int STRIPES =
      Math.min(256, Integer.highestOneBit(Runtime.getRuntime().availableProcessors()) * 16);

  /**
   * How soon an emptied registry that nobody holds can be collected. The delay doubles with each
   * review, so short-lived ones do not pile up, and long-lived ones seldom wake the handler.
   */
  private static final long FIRST_REVIEW_NANOS = MILLISECONDS.toNanos(1);

  private static final long LATEST_REVIEW_NANOS = SECONDS.toNanos(1);

  /** Producers then outrun the handler only while under a quarter of the entries are dead. */
  private static final int HELP_PER_ENTRY = 4;

  private static final long IDLE_POLL_NANOS = MILLISECONDS.toNanos(1);

  static {
    Classes.initialize(Entry.class, Stripe.class, Counts.class);
  }

  private final WorkQueue queue;
  private final CaptureCheck captures = new CaptureCheck();
  private final RetentionCheck actionCheck;
  private final RetentionCheck handleCheck;
  private final Reporter reporter;
  private final String name;
  private final Pipeline pipeline;
  private final long patienceNanos;
  private final AtomicReferenceArray<@Nullable Stripe> stripes =
      new AtomicReferenceArray<>(STRIPES);
  private final AtomicLong finished = new AtomicLong();
  private final AtomicBoolean anchored = new AtomicBoolean();
  private volatile long reviewNanos = FIRST_REVIEW_NANOS;
  private volatile boolean closed;

  /**
   * Creates an empty registry, which starts no thread yet.
   *
   * @param actions how to report an action that reaches its owner
   * @param handles how to report a resource that reaches its handle
   */
  public Registry(
      String name,
      Pipeline pipeline,
      Reporter reporter,
      long patienceNanos,
      Wording actions,
      Wording handles) {
    this.actionCheck = new RetentionCheck(actions, pipeline);
    this.handleCheck = new RetentionCheck(handles, pipeline);
    this.name = name;
    this.pipeline = pipeline;
    this.reporter = reporter;
    this.patienceNanos = patienceNanos;
    this.queue = pipeline.newWorkQueue(name, this);
  }

  /** Returns the pipeline that serves it. */
  public Pipeline pipeline() {
    return pipeline;
  }

  /** Returns where its leaks and failures go. */
  public Reporter reporter() {
    return reporter;
  }

  /** Returns the check for actions that reach their owners. */
  public RetentionCheck actionCheck() {
    return actionCheck;
  }

  /** Returns the check for resources that reach their handles. */
  public RetentionCheck handleCheck() {
    return handleCheck;
  }

  /** Throws if it takes no new entries. */
  public void checkOpen() {
    if (closed) {
      throw new IllegalStateException(name + " is closed, and takes no new registration");
    }
    pipeline.checkOpen();
  }

  /** Throws if the action is the owner or has it in a field. */
  public void checkCapture(Object owner, Runnable action) {
    captures.check(owner, action);
  }

  /** Admits one new entry, after a pause if the actions are behind. */
  public void admit() {
    checkOpen();
    queue.pace();
  }

  /** Adds an entry, or throws and does not. */
  @SuppressWarnings("deprecation") // threadId() needs Java 19
  public void add(Entry entry) {
    int index = (int) Thread.currentThread().getId() & (STRIPES - 1);
    Stripe stripe = stripes.get(index);
    if (stripe == null) {
      stripes.compareAndSet(index, null, new Stripe(queue, pipeline.isReal()));
      stripe = requireNonNull(stripes.get(index));
    }
    boolean grown = stripe.add(entry);
    try {
      if (!anchored.get()) { // read after the add; review() writes it before it counts
        anchor();
        pipeline.paceTimers();
      }
      if (grown) {
        keepUp(stripe);
      }
    } catch (RuntimeException | Error failure) {
      entry.withdraw();
      throw failure;
    }
  }

  /** Limits the two backlogs that the queue cannot see: undelivered and undiscovered entries. */
  private void keepUp(Stripe stripe) {
    if (stripe.sampleIsUndelivered()) {
      pipeline.help(HELP_PER_ENTRY * Stripe.GROWTH_STEP);
    }
    if (stripe.isLarge()) {
      pipeline.paceGrowth();
    }
  }

  /** An unreachable ref is not delivered, so the pipeline holds a registry with open entries. */
  private void anchor() {
    pipeline.anchor(this);
    if (anchored.compareAndSet(false, true)) {
      try {
        pipeline.schedule(this::review, reviewNanos);
      } catch (RuntimeException | Error failure) {
        anchored.set(false);
        throw failure;
      }
    }
  }

  private void review() {
    long next = Math.min(2 * reviewNanos, LATEST_REVIEW_NANOS);
    reviewNanos = next;
    for (int i = 0; i < STRIPES; i++) {
      Stripe stripe = stripes.get(i);
      if (stripe != null) {
        stripe.restartMarks();
      }
    }
    boolean empty = isEmpty();
    if (empty) {
      pipeline.unanchor(this);
    }
    anchored.set(false);
    if (!empty || !isEmpty()) { // asked again, for an entry that came in since
      anchor();
    }
  }

  /** Without a stream, so that a review is cheaper than creating a registry. */
  private boolean isEmpty() {
    for (int i = 0; i < STRIPES; i++) {
      Stripe stripe = stripes.get(i);
      if (stripe != null && !stripe.isEmpty()) {
        return false;
      }
    }
    return true;
  }

  @Override
  public void run(Job job) {
    if (!(job instanceof Entry entry)) {
      job.run();
      return;
    }
    try {
      entry.collected(reporter, queue);
    } catch (Throwable failure) {
      reporter.failed(failure);
    } finally {
      finished.incrementAndGet();
    }
  }

  @Override
  public long patienceNanos() {
    return patienceNanos;
  }

  @Override
  public void stuck(TimeoutException report) {
    reporter.stuck(report);
  }

  /** Waits until nothing that the collector has found is left to do. */
  public boolean awaitIdle(long nanos) {
    long start = System.nanoTime();
    while (true) {
      pipeline.drive();
      // Cheap checks first; then in the order in which an entry moves, so that none slips by.
      if (queue.backlog() == 0
          && stripes().noneMatch(Stripe::hasUndelivered)
          && finished() == counts().collected()
          && queue.backlog() == 0) {
        return true;
      }
      if (System.nanoTime() - start >= nanos || Thread.currentThread().isInterrupted()) {
        return false;
      }
      LockSupport.parkNanos(IDLE_POLL_NANOS);
    }
  }

  /** Returns how many collected entries' actions have ended. Read it before the counts. */
  public long finished() {
    return finished.get();
  }

  /** Returns how many calls had to wait for the backlog. */
  public long slowed() {
    return queue.slowed();
  }

  /** Returns the counts of all stripes. */
  public Counts counts() {
    return stripes().map(Stripe::counts).reduce(Counts.NONE, Counts::plus);
  }

  private Stream<Stripe> stripes() {
    return IntStream.range(0, STRIPES).mapToObj(stripes::get).filter(Objects::nonNull);
  }

  /** Refuses new entries. */
  public void close() {
    closed = true;
  }

  @Override
  public String toString() {
    return name;
  }
}
