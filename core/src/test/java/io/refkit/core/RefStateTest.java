package io.refkit.core;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.Ref.State;
import io.refkit.core.internal.pipeline.Kind;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.openjdk.jol.vm.VM;

class RefStateTest {
  private final SimulatedCollector gc = new SimulatedCollector(SoftPolicy.alwaysClear());
  private final RefQueue<Object> queue = new RefQueue<>(gc.handler());
  private final Object referent = new Object();

  private Ref<?> ref(Kind kind) {
    return (Ref<?>) World.create(kind, referent, queue);
  }

  private void discover() {
    gc.release(referent);
    gc.discover();
  }

  @ParameterizedTest
  @EnumSource
  void goesThroughAllFourStates(Kind kind) {
    Ref<?> ref = ref(kind);
    assertEquals(State.ACTIVE, ref.state());
    discover();
    assertEquals(State.PENDING, ref.state());
    assertTrue(ref.refersTo(null));
    assertNull(queue.poll());
    assertEquals(1, gc.handler().stats().backlog());
    assertTrue(gc.handler().tryHandlePending(false));
    assertEquals(State.ENQUEUED, ref.state());
    assertFalse(gc.handler().tryHandlePending(false));
    assertSame(ref, queue.poll());
    assertEquals(State.INACTIVE, ref.state());
  }

  @ParameterizedTest
  @EnumSource
  void enqueueOfPendingRefBeatsTheHandler(Kind kind) {
    Ref<?> ref = ref(kind);
    discover();
    assertTrue(ref.enqueue());
    gc.collect();
    assertEquals(1, queue.size());
    assertEquals(0, gc.handler().stats().delivered());
  }

  @ParameterizedTest
  @EnumSource
  void clearComesTooLateForPendingRef(Kind kind) {
    Ref<?> early = ref(kind);
    Ref<?> late = ref(kind);
    early.clear();
    discover();
    late.clear();
    assertEquals(List.of(State.INACTIVE, State.PENDING), List.of(early.state(), late.state()));
    gc.collect();
    assertSame(late, queue.poll());
  }

  @ParameterizedTest
  @EnumSource
  void withoutQueueOrReferent(Kind kind) {
    Ref<?> loose = (Ref<?>) World.create(kind, referent, null);
    assertEquals(State.ACTIVE, loose.state());
    loose.clear();
    assertEquals(State.INACTIVE, loose.state());
    assertEquals(State.INACTIVE, ((Ref<?>) World.create(kind, null, queue)).state());
  }

  @Test
  void deliversSoftThenWeakThenFinalThenPhantom() {
    List<Ref<?>> refs =
        List.of(ref(Kind.PHANTOM), ref(Kind.FINAL), ref(Kind.WEAK), ref(Kind.WEAK), ref(Kind.SOFT));
    gc.release(referent);
    gc.collect();
    List<Integer> order = new ArrayList<>();
    queue.drain(ref -> order.add(refs.indexOf(ref)), 9);
    assertEquals(List.of(4, 2, 3, 1, 0), order);
    assertEquals(new RefHandler.Stats(1, 2, 1, 1, 0, 0), gc.handler().stats());
  }

  @Test
  void payloadOutlivesItsOwnerUntilCleared() {
    Object payload = new Object();
    var finalRef = new FinalRef<>(referent, payload, queue);
    var phantom = new PhantomRef<>(payload, queue);
    gc.release(referent);
    gc.release(payload);
    gc.collect();
    assertSame(finalRef, queue.poll());
    gc.exhaustHeap();
    assertSame(payload, finalRef.payload());
    assertEquals(State.ACTIVE, phantom.state());
    finalRef.clear();
    gc.collect();
    assertNull(finalRef.payload());
    assertSame(phantom, queue.poll());
  }

  @Test
  void ownerCannotBeItsOwnPayload() {
    assertThrows(IllegalArgumentException.class, () -> new FinalRef<>(referent, referent, queue));
  }

  @Test
  void handlerCallsNoOverride() {
    var ref =
        new WeakRef<>(referent, queue) {
          @Override
          public void clear() {
            throw new AssertionError();
          }

          @Override
          public boolean enqueue() {
            throw new AssertionError();
          }
        };
    gc.release(referent);
    gc.collect();
    assertSame(ref, queue.poll());
  }

  @Test
  void cannotBeCloned() {
    class Copyable extends WeakRef<Object> implements Cloneable {
      Copyable() {
        super(referent);
      }

      Object copy() throws CloneNotSupportedException {
        return clone();
      }
    }
    assertThrows(CloneNotSupportedException.class, new Copyable()::copy);
  }

  @Test
  void weakRefIsAtMostFortyBytes() {
    assertTrue(VM.current().sizeOf(ref(Kind.WEAK)) <= 40);
  }
}
