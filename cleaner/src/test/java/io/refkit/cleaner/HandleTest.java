package io.refkit.cleaner;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class HandleTest {
  private final SimulatedCollector gc = new SimulatedCollector();
  private final List<Object> reported = new CopyOnWriteArrayList<>();
  private final ResourceCleaner cleaner =
      ResourceCleaner.builder()
          .handler(gc.handler())
          .leakListener(reported::add)
          .failureListener(reported::add)
          .build();
  private final List<String> released = new CopyOnWriteArrayList<>();
  private final Handle<String> parent = cleaner.manage("parent", released::add);

  @Test
  void refusesUseAfterClose() {
    assertEquals(6, (int) parent.use(String::length));
    parent.close();
    parent.close();
    assertFalse(parent.isOpen());
    assertThrows(IllegalStateException.class, () -> parent.use(String::length));
    assertThrows(IllegalStateException.class, () -> parent.child("late", released::add));
    assertEquals(List.of("parent", "late"), released);
    assertEquals(0, cleaner.stats().open());
  }

  @Test
  void closingDuringUseLeavesTheReleaseToTheUser() {
    parent
        .child("child", released::add)
        .use(
            child -> {
              Threads.race(1, thread -> parent.close());
              assertEquals(List.of(), released);
              return child;
            });
    assertEquals(List.of("child", "parent"), released);
  }

  @Test
  void closesChildrenFirstAndNewestFirst() {
    parent.child("a", released::add).child("a1", released::add);
    parent.child("b", released::add);
    parent.close();
    assertEquals(List.of("b", "a1", "a", "parent"), released);
    assertEquals(List.of(), reported);
  }

  @Test
  void collectsChildrenFirstAndAHeldChildKeepsItsParent() {
    Handle<String> child = parent.child("child", released::add);
    Handle<String> grandchild = child.child("grandchild", released::add);
    gc.release(parent);
    gc.release(child);
    gc.collect();
    assertEquals(List.of(), released);
    gc.release(grandchild);
    gc.collect();
    assertEquals(List.of("grandchild", "child", "parent"), released);
    assertEquals(3, cleaner.stats().leaked());
  }

  @Test
  void aDroppedChildLivesAsLongAsItsParent() {
    gc.release(parent.child("child", released::add));
    gc.collect();
    assertEquals(List.of(), released);
    parent.close();
    assertEquals(List.of("child", "parent"), released);
    assertEquals(List.of(), reported);
  }

  @Test
  void aClosedChildDoesNotKeepItsParent() {
    parent.child("child", released::add).close();
    gc.release(parent);
    gc.collect();
    assertEquals(List.of("child", "parent"), released);
  }

  @Test
  void aLongChainDoesNotOverflowTheStack() {
    AtomicInteger count = new AtomicInteger();
    Handle<?> last = parent;
    for (int i = 0; i < 50_000; i++) {
      last = last.child(count, AtomicInteger::incrementAndGet);
    }
    parent.close();
    assertEquals(50_000, count.get());
  }

  @Test
  void aFailedReleaseStopsNoOtherAndReachesTheCloser() {
    parent.child(
        "a",
        resource -> {
          throw new AssertionError("second");
        });
    parent.child(
        "b",
        resource -> {
          throw new IOException("first");
        });
    Throwable first = assertThrows(UncheckedIOException.class, parent::close).getCause();
    assertEquals("second", first.getSuppressed()[0].getMessage());
    assertEquals(List.of("parent"), released);
  }

  @Test
  void aDeferredFailureGoesToTheListener() {
    IOException failure = new IOException();
    Handle<String> handle =
        cleaner.manage(
            "x",
            resource -> {
              throw failure;
            });
    try (Logs logs = new Logs()) {
      assertEquals(
          "x",
          handle.use(
              resource -> {
                handle.close();
                return resource;
              }));
    }
    assertEquals(List.of(failure), reported);
  }
}
