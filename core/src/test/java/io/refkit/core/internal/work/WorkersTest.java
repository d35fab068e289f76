package io.refkit.core.internal.work;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Recordings;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class WorkersTest {
  private final RefHandler handler = RefHandler.builder().name("pool").build();
  private final WorkQueue lane = Pipeline.of(handler).newWorkQueue("lane");
  private final CountDownLatch gate = new CountDownLatch(1);

  @AfterEach
  void close() {
    gate.countDown();
    handler.close();
  }

  private static List<String> threads() {
    return Threads.ofLibrary().stream()
        .map(Thread::getName)
        .filter(name -> name.startsWith("refkit-pool"))
        .toList();
  }

  @Test
  void failureIsLoggedAndCountedAndIdleWorkersEnd() {
    try (Logs logs = new Logs()) {
      CompletableFuture<String> ranOn = new CompletableFuture<>();
      lane.execute(
          () -> {
            throw new LinkageError("boom");
          });
      lane.execute(() -> ranOn.complete(Thread.currentThread().getName()));
      assertTrue(ranOn.join().startsWith("refkit-pool-worker-"));
      Threads.until(() -> threads().equals(List.of("refkit-pool")));
      assertEquals(1, handler.stats().failures());
      assertEquals(1, logs.containing("boom").size());
    }
  }

  @Test
  void blockedJobsHoldUpNoOthers() {
    for (int i = 0; i < 10; i++) {
      lane.execute(() -> Threads.pass(gate));
    }
    CountDownLatch ran = new CountDownLatch(1);
    lane.execute(ran::countDown);
    Threads.pass(ran);
    Threads.until(() -> handler.stats().backlog() == 10);
  }

  @Test
  void closeRunsWhatIsQueued() {
    AtomicInteger ran = new AtomicInteger();
    for (int i = 0; i < 10_000; i++) {
      lane.execute(ran::incrementAndGet);
    }
    handler.close();
    assertEquals(10_000, ran.get());
    assertEquals(List.of(), threads());
  }

  @Test
  void producersAreSlowed() throws IOException {
    var events =
        Recordings.of(
            "io.refkit.ProducerSlowed",
            () -> {
              for (int i = 0; i < 10_000; i++) {
                lane.pace();
                lane.execute(() -> Threads.spin(50_000));
              }
            });
    assertTrue(lane.backlog() < 10_000 && lane.slowed() > 0);
    assertEquals(lane.slowed(), events.size());
    assertEquals("lane", events.get(0).getString("owner"));
  }

  @Test
  void producerThatHoldsTheJobsLockGoesOn() {
    Object lock = new Object();
    AtomicInteger ran = new AtomicInteger();
    synchronized (lock) {
      for (int i = 0; i < 50_000; i++) {
        lane.pace();
        lane.execute(
            () -> {
              synchronized (lock) {
                ran.incrementAndGet();
              }
            });
      }
    }
    Threads.until(() -> ran.get() == 50_000);
  }

  @Test
  void workerIsNeverSlowed() {
    AtomicInteger ran = new AtomicInteger();
    lane.execute(
        () -> {
          for (int i = 0; i < 10_000; i++) {
            lane.pace();
            lane.execute(ran::incrementAndGet);
          }
        });
    Threads.until(() -> ran.get() == 10_000);
    assertEquals(0, lane.slowed());
  }
}
