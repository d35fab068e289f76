package io.refkit.core;

import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.refkit.core.internal.pipeline.Kind;
import io.refkit.testkit.Threads;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.SoftReference;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;

/** One queue and a collector: the JDK's, ours on the real JVM, or ours simulated. */
abstract class World {
  private final List<Object> held = new ArrayList<>();

  abstract Reference<Object> ref(Kind kind, Object referent, boolean queued);

  abstract Object poll();

  abstract Object remove(long millis) throws InterruptedException;

  /** Returns once everything that was dropped has been delivered. */
  void collect(boolean exhaust) throws InterruptedException {
    if (exhaust) {
      assertThrows(OutOfMemoryError.class, () -> held.add(new byte[1 << 30]));
    }
    // The order of delivery within a collection is open, so only a later marker proves the end.
    for (int round = 0; round < 2; round++) {
      awaitMarker();
    }
  }

  abstract void awaitMarker() throws InterruptedException;

  /** Creates refs to one new object, which stays held until {@link #drop}. */
  final List<Reference<Object>> refs(Kind... kinds) {
    Object referent = new Object();
    held.add(referent);
    return Stream.of(kinds).map(kind -> ref(kind, referent, true)).toList();
  }

  final Reference<Object> ref(Kind kind) {
    return refs(kind).get(0);
  }

  final void hold(Object object) {
    held.add(object);
  }

  final Object last() {
    return held.get(held.size() - 1);
  }

  final void drop() {
    held.forEach(this::released);
    held.clear();
  }

  void released(Object object) {}

  static final class Jdk extends World {
    private final ReferenceQueue<Object> queue = new ReferenceQueue<>();

    @Override
    Reference<Object> ref(Kind kind, Object referent, boolean queued) {
      ReferenceQueue<Object> target = queued ? queue : null;
      return switch (kind) {
        case SOFT -> new SoftReference<>(referent, target);
        case WEAK, FINAL -> new WeakReference<>(referent, target); // the JDK's final kind is hidden
        case PHANTOM -> new PhantomReference<>(referent, target);
      };
    }

    @Override
    Object poll() {
      return queue.poll();
    }

    @Override
    Object remove(long millis) throws InterruptedException {
      return queue.remove(millis);
    }

    @Override
    void awaitMarker() throws InterruptedException {
      ReferenceQueue<Object> markers = new ReferenceQueue<>();
      Object marker = new WeakReference<>(new Object(), markers);
      System.gc();
      assertSame(marker, markers.remove());
    }
  }

  static class Real extends World {
    private final RefQueue<Object> queue;

    Real(RefHandler handler) {
      queue = new RefQueue<>(handler);
    }

    @Override
    Reference<Object> ref(Kind kind, Object referent, boolean queued) {
      return create(kind, referent, queued ? queue : null);
    }

    @Override
    Object poll() {
      return queue.poll();
    }

    @Override
    Object remove(long millis) throws InterruptedException {
      return queue.remove(millis);
    }

    @Override
    void awaitMarker() throws InterruptedException {
      RefQueue<Object> markers = new RefQueue<>();
      Object marker = new WeakRef<>(new Object(), markers);
      System.gc();
      assertSame(marker, markers.remove());
      // The handler's inbox is a stack, so the marker may have overtaken older refs. A chore runs
      // only once these few are delivered.
      CountDownLatch emptied = new CountDownLatch(1);
      queue.pipeline.schedule(emptied::countDown, 0);
      Threads.pass(emptied);
    }
  }

  static final class Simulated extends Real {
    private final SimulatedCollector gc;

    Simulated(SimulatedCollector gc) {
      super(gc.handler());
      this.gc = gc;
    }

    @Override
    void released(Object object) {
      gc.release(object);
    }

    @Override
    void collect(boolean exhaust) {
      if (exhaust) {
        gc.exhaustHeap();
      } else {
        gc.collect();
      }
    }
  }

  static Reference<Object> create(Kind kind, Object referent, RefQueue<Object> queue) {
    return switch (kind) {
      case SOFT -> new SoftRef<>(referent, queue);
      case WEAK -> new WeakRef<>(referent, queue);
      case FINAL -> new FinalRef<>(referent, "payload", queue);
      case PHANTOM -> new PhantomRef<>(referent, queue);
    };
  }
}
