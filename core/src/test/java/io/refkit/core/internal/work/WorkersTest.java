package io.refkit.core.internal.work;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Recordings;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.Pipe;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class WorkersTest {
  private static final int CORES = Runtime.getRuntime().availableProcessors();

  private final RefHandler handler = RefHandler.builder().name("pool").build();
  private final WorkQueue queue = Pipeline.of(handler).newWorkQueue("queue");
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
      queue.execute(
          () -> {
            throw new LinkageError("boom");
          });
      queue.execute(() -> ranOn.complete(Thread.currentThread().getName()));
      assertTrue(ranOn.join().startsWith("refkit-pool-worker-"));
      Threads.until(() -> threads().equals(List.of("refkit-pool")));
      assertEquals(1, handler.stats().failures());
      assertEquals(1, logs.containing("boom").size());
    }
  }

  @Test
  void blockedJobsHoldUpNoOthers() {
    for (int i = 0; i < 10; i++) {
      queue.execute(() -> Threads.pass(gate));
    }
    CountDownLatch ran = new CountDownLatch(1);
    queue.execute(ran::countDown);
    Threads.pass(ran);
    Threads.until(() -> handler.stats().backlog() == 10);
  }

  @Test
  void jobsBlockedInSystemCallsHoldUpNoOthers() throws IOException {
    List<Pipe> pipes = new ArrayList<>();
    for (int i = 0; i < CORES + 12; i++) { // more than a stalled pool would add in the time limit
      Pipe pipe = Pipe.open();
      pipes.add(pipe);
      queue.execute(
          () -> {
            try (Pipe.SourceChannel source = pipe.source()) {
              source.read(ByteBuffer.allocate(1));
            } catch (IOException e) {
              throw new UncheckedIOException(e);
            }
          });
    }
    CountDownLatch ran = new CountDownLatch(1);
    queue.execute(ran::countDown);
    Threads.pass(ran);
    for (Pipe pipe : pipes) {
      pipe.sink().close();
    }
  }

  @Test
  void jobsThatComputeGetFewThreads() {
    AtomicInteger running = new AtomicInteger();
    AtomicInteger most = new AtomicInteger();
    for (int i = 0; i < 10 * CORES; i++) {
      queue.execute(
          () -> {
            most.accumulateAndGet(running.incrementAndGet(), Math::max);
            Threads.spin(100_000_000);
            running.decrementAndGet();
          });
    }
    Threads.until(() -> queue.backlog() == 0);
    assertTrue(most.get() <= CORES + 2, most + " at once");
  }

  @Test
  void jobsThatComputeForEverHoldUpNoOthers() {
    for (int i = 0; i <= CORES; i++) {
      queue.execute(
          () -> {
            while (gate.getCount() > 0) {
              Thread.onSpinWait();
            }
          });
    }
    CountDownLatch ran = new CountDownLatch(1);
    queue.execute(ran::countDown);
    Threads.pass(ran);
  }

  @Test
  void closeRunsWhatIsQueued() {
    AtomicInteger ran = new AtomicInteger();
    for (int i = 0; i < 10_000; i++) {
      queue.execute(ran::incrementAndGet);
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
                queue.pace();
                queue.execute(() -> Threads.spin(50_000));
              }
            });
    assertTrue(queue.backlog() < 10_000 && queue.slowed() > 0);
    assertEquals(queue.slowed(), events.size());
    assertEquals("queue", events.get(0).getString("owner"));
  }

  @Test
  void producerThatHoldsTheJobsLockGoesOn() {
    Object lock = new Object();
    AtomicInteger ran = new AtomicInteger();
    synchronized (lock) {
      for (int i = 0; i < 50_000; i++) {
        queue.pace();
        queue.execute(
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
    queue.execute(
        () -> {
          for (int i = 0; i < 10_000; i++) {
            queue.pace();
            queue.execute(ran::incrementAndGet);
          }
        });
    Threads.until(() -> ran.get() == 10_000);
    assertEquals(0, queue.slowed());
  }
}
