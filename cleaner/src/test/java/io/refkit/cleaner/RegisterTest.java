package io.refkit.cleaner;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.SimulatedCollector;
import io.refkit.core.WeakRef;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.openjdk.jol.info.ClassLayout;

class RegisterTest {
  private final SimulatedCollector gc = new SimulatedCollector();
  private final List<Throwable> failures = new CopyOnWriteArrayList<>();
  private final ResourceCleaner cleaner =
      ResourceCleaner.builder().handler(gc.handler()).failureListener(failures::add).build();
  private final AtomicInteger runs = new AtomicInteger();
  private final Object owner = new Object();

  @Test
  void runsOnceWhenCollected() {
    java.lang.ref.Cleaner.Cleanable cleanable = cleaner.register(owner, runs::incrementAndGet);
    gc.collect();
    assertEquals(0, runs.get());
    gc.release(owner);
    gc.discover();
    assertTrue(cleaner.awaitIdle(Duration.ZERO));
    assertEquals(1, runs.get());
    cleanable.clean();
    assertEquals(1, runs.get());
    assertEquals(new ResourceCleaner.Stats(1, 0, 1, 0, 0, 0, 0, 0), cleaner.stats());
  }

  @Test
  void aCleanedRegistrationIsNeverQueued() {
    Cleanable cleanable = cleaner.register(owner, runs::incrementAndGet);
    cleanable.close();
    gc.release(owner);
    gc.discover();
    assertEquals(0, gc.handler().stats().backlog());
    cleanable.clean();
    assertEquals(1, runs.get());
    assertEquals(new ResourceCleaner.Stats(1, 1, 0, 0, 0, 0, 0, 0), cleaner.stats());
  }

  @Test
  void runsOnceWhateverRaces() {
    AtomicIntegerArray counts = new AtomicIntegerArray(20_000);
    List<Cleanable> all = new ArrayList<>();
    IntStream.range(0, counts.length())
        .forEach(i -> all.add(cleaner.register(owner, () -> counts.incrementAndGet(i))));
    Collections.shuffle(all, new Random(1));
    gc.release(owner);
    gc.discover();
    Threads.race(
        4,
        thread -> {
          if (thread < 2) {
            gc.collect();
          } else {
            all.forEach(Cleanable::clean);
          }
        });
    IntStream.range(0, counts.length()).forEach(i -> assertEquals(1, counts.get(i)));
    assertEquals(0, cleaner.stats().open());
  }

  @Test
  void aFailureGoesToTheCallerOrElseIsReported() {
    Error error = new StackOverflowError("boom");
    Runnable failing =
        () -> {
          throw error;
        };
    assertSame(error, assertThrows(Error.class, cleaner.register(owner, failing)::clean));
    cleaner.register(owner, failing);
    cleaner.register(owner, runs::incrementAndGet);
    gc.release(owner);
    try (Logs logs = new Logs()) {
      gc.collect();
      assertEquals(1, logs.containing("boom").size());
    }
    assertEquals(List.of(error), failures);
    assertEquals(1, cleaner.stats().failed());
    assertEquals(1, runs.get());
  }

  @Test
  void closeRefusesTheNewAndKeepsTheOpen() {
    cleaner.register(owner, runs::incrementAndGet);
    Handle<AtomicInteger> handle = cleaner.manage(runs, AtomicInteger::incrementAndGet);
    cleaner.close();
    assertEquals(0, (int) handle.use(AtomicInteger::get));
    assertThrows(IllegalStateException.class, () -> cleaner.register(owner, runs::incrementAndGet));
    handle.close();
    gc.release(owner);
    gc.collect();
    assertEquals(2, runs.get());
    assertThrows(
        IllegalStateException.class, () -> cleaner.manage(runs, AtomicInteger::incrementAndGet));
    assertEquals(3, runs.get(), "a refused resource is released");
  }

  @Test
  void theSharedCleanerCannotBeClosed() {
    ResourceCleaner.shared().close();
    ResourceCleaner.shared().register(owner, runs::incrementAndGet).clean();
    assertEquals(1, runs.get());
  }

  private class Inner implements Runnable {
    @Override
    public void run() {
      runs.incrementAndGet();
    }
  }

  private static final class Watcher extends WeakRef<Object> implements Runnable {
    Watcher(Object owner) {
      super(owner);
    }

    @Override
    public void run() {}
  }

  @Test
  void refusesAnActionThatHoldsItsOwner() {
    Map<String, Runnable> byField =
        Map.of(
            "arg$1",
            () -> runs.set(1),
            " arg$1",
            this::runsOnceWhenCollected,
            "this$0",
            new Inner());
    byField.forEach(
        (field, action) -> {
          String message =
              assertThrows(IllegalArgumentException.class, () -> cleaner.register(this, action))
                  .getMessage();
          assertTrue(message.contains(field) && message.contains("static nested class"), message);
        });
    Inner self = new Inner();
    assertThrows(IllegalArgumentException.class, () -> cleaner.register(self, self));
    assertEquals(0, cleaner.stats().registered());
  }

  @Test
  void acceptsAnActionThatOnlyLooksAsIfItDid() {
    List<String> equal = new ArrayList<>();
    cleaner.register(new ArrayList<String>(), equal::clear);
    cleaner.register(owner, new Watcher(owner));
    cleaner.register(new RegisterTest(), new Inner());
    cleaner.register(owner, new FutureTask<>(() -> 1));
    assertEquals(4, cleaner.stats().open());
  }

  @Test
  void aRegistrationTakes40Bytes() {
    assertEquals(40, ClassLayout.parseInstance(cleaner.register(owner, () -> {})).instanceSize());
  }
}
