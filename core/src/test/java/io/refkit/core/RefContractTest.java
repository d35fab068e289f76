package io.refkit.core;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.internal.pipeline.Kind;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import io.refkit.testkit.Threads;
import java.lang.ref.Reference;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One contract, with the JDK's classes as the oracle for ours, real and simulated. */
class RefContractTest {
  enum Rule {
    HELD_REFERENT_STAYS,
    DROPPED_REFERENT_IS_DELIVERED_ONCE,
    CLEARED_REF_IS_NOT_DELIVERED_BUT_CAN_BE_ENQUEUED,
    ENQUEUE_CLEARS_AND_PREEMPTS_THE_COLLECTOR,
    NO_QUEUE,
    NULL_REFERENT,
    UNREACHABLE_REF_IS_NOT_DELIVERED,
    SOFT_REF_KEEPS_THE_OTHERS_UNTIL_MEMORY_RUNS_OUT,
    TIME_OUTS,
    INTERRUPTION
  }

  @SuppressWarnings("deprecation")
  private static void check(Rule rule, World world, Kind kind) throws Exception {
    boolean soft = kind == Kind.SOFT;
    Reference<Object> ref = world.ref(kind);
    switch (rule) {
      case HELD_REFERENT_STAYS -> {
        world.collect(true);
        assertTrue(ref.refersTo(world.last()));
        assertFalse(ref.refersTo(new Object()));
        assertSame(kind == Kind.PHANTOM ? null : world.last(), ref.get());
        assertNull(world.poll());
      }
      case DROPPED_REFERENT_IS_DELIVERED_ONCE -> {
        world.drop();
        world.collect(soft);
        assertTrue(ref.refersTo(null));
        assertTrue(ref.isEnqueued());
        assertFalse(ref.enqueue());
        assertSame(ref, world.poll());
        assertFalse(ref.isEnqueued());
        assertFalse(ref.enqueue());
        assertNull(world.poll());
      }
      case CLEARED_REF_IS_NOT_DELIVERED_BUT_CAN_BE_ENQUEUED -> {
        ref.clear();
        assertTrue(ref.refersTo(null));
        world.drop();
        world.collect(soft);
        assertNull(world.poll());
        assertTrue(ref.enqueue());
        assertFalse(ref.enqueue());
        assertSame(ref, world.remove(0));
      }
      case ENQUEUE_CLEARS_AND_PREEMPTS_THE_COLLECTOR -> {
        assertTrue(ref.enqueue());
        assertTrue(ref.refersTo(null));
        ref.clear();
        assertSame(ref, world.poll());
        world.drop();
        world.collect(soft);
        assertNull(world.poll());
      }
      case NO_QUEUE -> {
        Reference<Object> loose = world.ref(kind, world.last(), false);
        assertFalse(loose.enqueue());
        assertTrue(loose.refersTo(null));
        assertFalse(loose.isEnqueued());
      }
      case NULL_REFERENT -> {
        Reference<Object> empty = world.ref(kind, null, true);
        world.collect(false);
        assertNull(empty.get());
        assertNull(world.poll());
        assertTrue(empty.enqueue());
        assertSame(empty, world.poll());
      }
      case UNREACHABLE_REF_IS_NOT_DELIVERED -> {
        world.hold(world.ref(kind));
        world.drop();
        world.collect(soft);
        assertSame(ref, world.poll());
        assertNull(world.poll());
      }
      case SOFT_REF_KEEPS_THE_OTHERS_UNTIL_MEMORY_RUNS_OUT -> {
        ref.clear();
        List<Reference<Object>> pair = world.refs(Kind.SOFT, kind);
        world.drop();
        world.collect(false);
        assertFalse(pair.get(1).refersTo(null));
        assertNull(world.poll());
        world.collect(true);
        Object first = world.poll();
        Object second = world.poll();
        assertEquals(Set.copyOf(pair), Set.of(first, second));
      }
      case TIME_OUTS -> {
        assertThrows(IllegalArgumentException.class, () -> world.remove(-1));
        assertNull(world.remove(1));
        var waiter = Threads.start(() -> world.remove(0)).untilWaiting();
        ref.enqueue();
        assertSame(ref, waiter.join());
      }
      case INTERRUPTION -> {
        Thread.currentThread().interrupt();
        assertThrows(InterruptedException.class, () -> world.remove(0));
        assertFalse(Thread.interrupted());
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void simulated(Rule rule) throws Exception {
    for (Kind kind : Kind.values()) {
      check(rule, new World.Simulated(new SimulatedCollector()), kind);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"jdk", "ours"})
  void real(String whose) {
    Fork.of(RefContractTest.class, 32).run(whose);
  }

  @Tag("matrix")
  @ParameterizedTest
  @EnumSource(names = {"PARALLEL", "SERIAL"}) // the others may clear soft refs in System.gc()
  void realOn(Gc gc) {
    Fork.of(RefContractTest.class, 32).on(gc).run("ours");
  }

  public static void main(String[] args) throws Exception {
    for (Rule rule : Rule.values()) {
      for (Kind kind : Kind.values()) {
        System.out.println(rule + " " + kind);
        check(
            rule,
            args[0].equals("jdk") ? new World.Jdk() : new World.Real(RefHandler.shared()),
            kind);
      }
    }
  }
}
