package io.refkit.cleaner.internal.registry;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.refkit.cleaner.Cleanable;
import io.refkit.cleaner.ResourceCleaner;
import io.refkit.cleaner.internal.leak.Origin;
import io.refkit.cleaner.internal.leak.Reports;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.work.Job;
import io.refkit.core.internal.work.WorkQueue;
import java.lang.ref.Reference;
import java.util.Objects;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One cleaner's open entries and its lane to the workers. Any thread may call every method. */
public final class Registry implements WorkQueue.Watchdog {
  /** Threads pick a stripe by their id, so with this many they seldom share one. */
  private static final int STRIPES =
      Math.min(256, Integer.highestOneBit(Runtime.getRuntime().availableProcessors()) * 16);

  /** How soon an emptied registry that nobody holds can be collected. */
  private static final long REVIEW_NANOS = SECONDS.toNanos(1);

  /** Producers then outrun the handler only while under a quarter of the entries are dead. */
  private static final int HELP_PER_ENTRY = 4;

  private static final long IDLE_POLL_NANOS = MILLISECONDS.toNanos(1);

  final Reports reports;
  final WorkQueue lane;
  final Growth growth;
  private final String name;
  private final Pipeline pipeline;
  private final long patienceNanos;
  private final AtomicReferenceArray<@Nullable Stripe> stripes =
      new AtomicReferenceArray<>(STRIPES);
  private final AtomicLong finished = new AtomicLong();
  private volatile boolean anchored;
  private volatile boolean closed;

  /** Creates an empty registry, which starts no thread yet. */
  public Registry(String name, Pipeline pipeline, Reports reports, long patienceNanos) {
    this.name = name;
    this.pipeline = pipeline;
    this.reports = reports;
    this.growth = new Growth(pipeline);
    this.patienceNanos = patienceNanos;
    this.lane = pipeline.newWorkQueue(name, this);
  }

  /** Returns the pipeline that serves it. */
  public Pipeline pipeline() {
    return pipeline;
  }

  /** Throws if it takes no new entries. */
  public void checkOpen() {
    if (closed) {
      throw new IllegalStateException(name + " is closed, and takes no new registration");
    }
    pipeline.checkOpen();
  }

  /** Lets the caller make one new entry, after a pause if the actions are behind. */
  public void admit() {
    checkOpen();
    lane.pace();
  }

  /** Registers an action. */
  public Cleanable register(Object owner, Runnable action) {
    CaptureCheck.check(owner, action);
    admit();
    try {
      if (reports.needsOrigin()) {
        Origin origin = reports.origin(owner.getClass());
        Registration tracked = new Registration.Tracked(owner, action, pipeline, origin);
        origin.opened();
        add(tracked);
        return tracked;
      }
      Registration plain = new Registration(owner, action, pipeline);
      add(plain);
      return plain;
    } finally {
      Reference.reachabilityFence(owner); // a notice that came before the add would be ignored
    }
  }

  /** Adds an entry, or throws and does not. */
  @SuppressWarnings("deprecation") // threadId() needs Java 19
  void add(Entry entry) {
    int index = (int) Thread.currentThread().getId() & (STRIPES - 1);
    Stripe stripe = stripes.get(index);
    if (stripe == null) {
      stripes.compareAndSet(index, null, new Stripe(this));
      stripe = requireNonNull(stripes.get(index));
    }
    boolean behind = stripe.add(entry);
    try {
      if (!anchored) { // read after the add; review() writes it before it counts
        anchor();
      }
      if (behind) { // a backlog that the lane cannot see
        growth.pace();
        pipeline.help(HELP_PER_ENTRY * Stripe.CHECK_EVERY);
      }
    } catch (RuntimeException | Error failure) {
      entry.withdraw();
      throw failure;
    }
  }

  /** An unreachable ref is not delivered, so the pipeline holds a registry with open entries. */
  private synchronized void anchor() {
    if (!anchored) {
      pipeline.anchor(this);
      pipeline.schedule(this::review, REVIEW_NANOS);
      anchored = true;
    }
  }

  private synchronized void review() {
    anchored = false;
    if (counts().open() == 0) {
      pipeline.unanchor(this);
    } else {
      anchor();
    }
  }

  @Override
  public void run(Job job) {
    if (!(job instanceof Entry entry)) {
      job.run();
      return;
    }
    try {
      entry.collected(this);
    } catch (Throwable failure) {
      reports.failed(failure);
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
    reports.stuck(report);
  }

  /** Waits until nothing that the collector has found is left to do. */
  public boolean awaitIdle(long nanos) {
    long start = System.nanoTime();
    while (true) {
      pipeline.drive();
      // Cheap checks first; then in the order in which an entry moves, so that none slips by.
      if (lane.backlog() == 0
          && stripes().noneMatch(Stripe::hasUndelivered)
          && stats().backlog() == 0
          && lane.backlog() == 0) {
        return true;
      }
      if (System.nanoTime() - start >= nanos || Thread.currentThread().isInterrupted()) {
        return false;
      }
      LockSupport.parkNanos(IDLE_POLL_NANOS);
    }
  }

  /** Returns the counters. */
  public ResourceCleaner.Stats stats() {
    long done = finished.get(); // first, so that the backlog is never negative
    Stripe.Counts counts = counts();
    return new ResourceCleaner.Stats(
        counts.open() + counts.cleaned() + counts.collected(),
        counts.cleaned(),
        counts.collected(),
        reports.leakCount(),
        counts.collected() - done,
        reports.failureCount(),
        reports.stuckCount(),
        lane.slowed());
  }

  private Stripe.Counts counts() {
    return stripes().map(Stripe::counts).reduce(Stripe.Counts.NONE, Stripe.Counts::plus);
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
