package io.refkit.core;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.support.Checks;
import io.refkit.core.internal.support.Waiters;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A first-in, first-out queue of cleared references. Any number of threads may use a queue at once,
 * and each reference goes to one of them.
 *
 * @param <T> the type of the referents
 */
public class RefQueue<T> {
  /*
   * The refs are their own list nodes, and the lock is a monitor, because a contended ReentrantLock
   * allocates. So delivery works on a full heap. No user code runs under the lock.
   */
  final Object lock = new Object();
  final Pipeline pipeline;

  private @Nullable Reference<?> head;
  private @Nullable Reference<?> tail;
  private final Waiters waiters = new Waiters();
  private long size;

  /** Whether there is a head, for a poll without the lock. It is written only when it changes. */
  private volatile boolean occupied;

  /** Creates a queue that the {@linkplain RefHandler#shared() shared handler} serves. */
  public RefQueue() {
    this(RefHandler.shared());
  }

  /**
   * Creates a queue that the given handler serves.
   *
   * @param handler the handler, whose soft policy also applies to this queue's soft references
   * @throws IllegalStateException if the handler is closed
   */
  public RefQueue(RefHandler handler) {
    pipeline = Pipeline.of(handler);
    RefStates.preload();
  }

  /**
   * {@return the oldest reference, or null if there is none} An empty queue answers without a lock.
   */
  public @Nullable Ref<? extends T> poll() {
    if (!occupied) {
      pipeline.resume();
      return null;
    }
    synchronized (lock) {
      return take();
    }
  }

  /**
   * Removes the oldest reference, and waits for one if necessary.
   *
   * @return the reference
   * @throws InterruptedException if the thread is interrupted while it waits
   */
  public Ref<? extends T> remove() throws InterruptedException {
    return requireNonNull(takeWithin(Long.MAX_VALUE));
  }

  /**
   * Removes the oldest reference, and waits a limited time for one.
   *
   * @param millis the longest wait, where 0 means no limit
   * @return the reference, or null if the timeout has elapsed
   * @throws IllegalArgumentException if the time is negative
   * @throws InterruptedException if the thread is interrupted while it waits
   */
  public @Nullable Ref<? extends T> remove(long millis) throws InterruptedException {
    // No Duration is made, so that this works on a full heap.
    Checks.notNegative(millis, "timeout");
    return takeWithin(millis == 0 ? Long.MAX_VALUE : MILLISECONDS.toNanos(millis));
  }

  /**
   * Removes the oldest reference, and waits a limited time for one.
   *
   * @param timeout the longest wait, where zero means none
   * @return the reference, or null if the timeout has elapsed
   * @throws IllegalArgumentException if the time is negative
   * @throws InterruptedException if the thread is interrupted while it waits
   */
  public @Nullable Ref<? extends T> remove(Duration timeout) throws InterruptedException {
    return takeWithin(Checks.nanos(timeout, "timeout"));
  }

  /**
   * Removes references one by one, without waiting, and passes each to the action. If the action
   * throws, the references behind that one stay in the queue.
   *
   * @param action what to do with each reference; it runs under no lock
   * @param max the most references to remove
   * @return how many were removed
   * @throws IllegalArgumentException if {@code max} is negative
   */
  public int drain(Consumer<? super Ref<? extends T>> action, int max) {
    requireNonNull(action, "action");
    Checks.notNegative(max, "max");
    int taken = 0;
    for (Ref<? extends T> ref; taken < max && (ref = poll()) != null; taken++) {
      action.accept(ref);
    }
    return taken;
  }

  /**
   * Passes a snapshot of the queue to the action, oldest first, and removes nothing.
   *
   * @param action what to do with each reference; it runs under no lock
   */
  public void forEach(Consumer<? super Ref<? extends T>> action) {
    requireNonNull(action, "action");
    List<Ref<? extends T>> snapshot = new ArrayList<>();
    synchronized (lock) {
      for (Reference<?> ref = head; ref != null; ref = RefStates.next(ref)) {
        snapshot.add(typed(ref));
      }
    }
    snapshot.forEach(action);
  }

  /** {@return how many references are in the queue} */
  public long size() {
    synchronized (lock) {
      return size;
    }
  }

  private @Nullable Ref<? extends T> takeWithin(long nanos) throws InterruptedException {
    pipeline.resume();
    Ref<? extends T> ref = poll();
    return ref != null || nanos == 0 ? ref : await(nanos);
  }

  private @Nullable Ref<? extends T> await(long nanos) throws InterruptedException {
    Waiters.Waiter waiter = Waiters.waiter(1);
    long start = System.nanoTime();
    for (long left = nanos; ; left = nanos - (System.nanoTime() - start)) {
      synchronized (lock) {
        if (head != null || left <= 0) {
          waiters.remove(waiter);
          return take();
        }
        if (Thread.interrupted()) {
          waiters.remove(waiter);
          throw new InterruptedException();
        }
        waiters.add(waiter);
      }
      try {
        Waiters.park(waiter, left);
      } catch (Throwable failure) { // a virtual thread's timer needs memory
        synchronized (lock) {
          waiters.remove(waiter);
          waiters.wake(size);
        }
        throw failure;
      }
    }
  }

  /** The caller holds the lock. */
  private @Nullable Ref<? extends T> take() {
    Reference<?> first = head;
    if (first == null) {
      return null;
    }
    Ref<? extends T> taken = typed(first);
    Reference<?> second = RefStates.next(first);
    RefStates.setPhase(first, RefStates.TAKEN);
    head = second;
    if (second == null) {
      tail = null;
      occupied = false;
    }
    size--;
    RefStates.setNext(first, null);
    return taken;
  }

  /** The caller holds the lock, and calls {@link #publish} before releasing it. */
  final void append(Reference<?> ref) {
    RefStates.setPhase(ref, RefStates.LINKED);
    if (tail == null) {
      head = ref;
      occupied = true;
    } else {
      RefStates.setNext(tail, ref);
    }
    tail = ref;
    size++;
  }

  /** Wakes consumers for what was appended. The caller holds the lock. */
  final void publish() {
    waiters.wake(size);
  }

  @SuppressWarnings("unchecked") // the refs' constructors take a RefQueue<? super T>
  private Ref<? extends T> typed(Reference<?> ref) {
    return (Ref<? extends T>) ref;
  }

  static @Nullable ReferenceQueue<Object> inboxOf(@Nullable RefQueue<?> queue) {
    return queue == null ? null : queue.pipeline.checkOpen().inbox();
  }

  /** Shows a new reference to the collector, and returns its first phase. */
  static byte admit(@Nullable RefQueue<?> queue, Reference<?> ref, @Nullable Object referent) {
    if (queue == null || referent == null) {
      return RefStates.CLEARED;
    }
    queue.pipeline.watch(ref, referent);
    return RefStates.WATCHED;
  }
}
