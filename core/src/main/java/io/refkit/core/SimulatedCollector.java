package io.refkit.core;

import static java.util.Objects.requireNonNull;

import io.refkit.core.internal.support.Checks;
import java.time.Duration;

/**
 * A garbage collector for tests, with no {@code System.gc()}, no sleep and no thread. Give its
 * {@link #handler()} to a queue or to any builder in the library.
 *
 * <pre>{@code
 * SimulatedCollector gc = new SimulatedCollector();
 * RefQueue<Object> queue = new RefQueue<>(gc.handler());
 * WeakRef<Object> ref = new WeakRef<>(key, queue);
 * gc.release(key);
 * gc.collect();
 * assertSame(ref, queue.poll());
 * }</pre>
 *
 * <p>It traces no object graph. An object is unreachable when the test has {@linkplain #release
 * released} it, and the real collector cannot collect it before. A reference with no queue has no
 * handler, and is left to the real collector. Every method is safe on any thread.
 */
public final class SimulatedCollector {
  private final SimulatedHeap heap;
  private final DefaultHandler pipeline;

  /** Creates a collector at time 0, with 1,024 MB free and the soft policy {@code lru(1000)}. */
  public SimulatedCollector() {
    this(SoftPolicy.jvm());
  }

  /**
   * Creates a collector at time 0, with 1,024 MB free.
   *
   * @param softPolicy the soft policy of its handler
   */
  public SimulatedCollector(SoftPolicy softPolicy) {
    heap = new SimulatedHeap(requireNonNull(softPolicy, "softPolicy").rule);
    pipeline = new DefaultHandler("refkit-simulated", null, heap);
  }

  /** {@return the manual handler that receives this collector's references} */
  public RefHandler handler() {
    return pipeline;
  }

  /**
   * Declares that the program no longer holds an object strongly. A soft reference or the payload
   * of a {@link FinalRef} may still keep it. Releasing a reference means that it will not be
   * delivered.
   *
   * @param object the object, compared by identity
   */
  public void release(Object object) {
    heap.release(requireNonNull(object, "object"));
  }

  /**
   * Moves the clock of the soft policy forward.
   *
   * @param time how far
   * @throws IllegalArgumentException if the time is negative
   */
  public void advance(Duration time) {
    heap.advance(Checks.nanos(time, "time"));
  }

  /**
   * Sets the free heap that the soft policy sees.
   *
   * @param bytes the free heap
   * @throws IllegalArgumentException if it is negative
   */
  public void setFreeHeap(long bytes) {
    heap.setFree(Checks.notNegative(bytes, "bytes"));
  }

  /** Clears the references to unreachable objects and leaves them {@link Ref.State#PENDING}. */
  public void discover() {
    heap.discover(false);
    pipeline.wake();
  }

  /**
   * Discovers, then delivers in the order soft, weak, final, phantom, and runs listeners, clean-up
   * actions and the caches' maintenance, all on the calling thread.
   */
  public void collect() {
    heap.discover(false);
    pipeline.drive();
  }

  /**
   * Collects as the JVM does when it is about to run out of memory: no soft reference keeps its
   * referent.
   */
  public void exhaustHeap() {
    heap.discover(true);
    pipeline.drive();
  }
}
