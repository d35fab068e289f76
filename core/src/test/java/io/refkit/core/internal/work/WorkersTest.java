package io.refkit.core.internal.work;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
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
import java.util.concurrent.Callable;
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

  @Test
  void jobsThatWaitForAQueuedJobEnd() {
    CompletableFuture<Void> last = new CompletableFuture<>();
    for (int i = 0; i < 100; i++) {
      queue.execute(last::join);
    }
    queue.execute(() -> last.complete(null));
    Threads.until(() -> queue.backlog() == 0);
  }

  private static <T> T withLoader(ClassLoader loader, Callable<T> work) {
    return Threads.start(
            () -> {
              Thread.currentThread().setContextClassLoader(loader);
              return work.call();
            })
        .join();
  }

  @Test
  void aJobHasItsSubmittersClassLoaderOrElseTheCreators() {
    ClassLoader creators = new ClassLoader() {};
    ClassLoader submitters = new ClassLoader() {};
    WorkQueue own = withLoader(creators, () -> Pipeline.of(handler).newWorkQueue("own"));
    Callable<ClassLoader> ask =
        () ->
            CompletableFuture.supplyAsync(() -> Thread.currentThread().getContextClassLoader(), own)
                .join();
    assertSame(submitters, withLoader(submitters, ask));
    assertSame(creators, withLoader(null, ask));
    Thread worker = CompletableFuture.supplyAsync(Thread::currentThread, own).join();
    Threads.until(() -> own.backlog() == 0);
    assertNull(worker.getContextClassLoader());
  }

  @Test
  void aTrickleOfJobsKeepsNoThreadLocalAlive() {
    ThreadLocal<String> local = new ThreadLocal<>();
    Thread first =
        CompletableFuture.supplyAsync(
                () -> {
                  local.set("left behind");
                  return Thread.currentThread();
                },
                queue)
            .join();
    Threads.until(
        () -> {
          CompletableFuture.runAsync(() -> {}, queue).join();
          return !first.isAlive();
        });
  }

  @Test
  void onlyABacklogThatThreatensTheHeapSlowsAnAsynchronousCaller() {
    try (Logs logs = new Logs()) {
      for (int i = 0; i < 5000; i++) {
        queue.paceIfFull();
        queue.execute(() -> Threads.pass(gate));
      }
      assertEquals(0, queue.slowed());
      assertEquals(List.of(), logs.containing("pending jobs"));
      queue.execute(() -> Threads.pass(gate), WorkQueue.MAX_BYTES);
      queue.paceIfFull();
      queue.paceIfFull();
      assertEquals(2, queue.slowed());
      assertEquals(1, logs.containing("queue: 5001 pending jobs").size());
      gate.countDown();
      Threads.until(() -> queue.backlogBytes() == 0);
    }
  }

  @Test
  void aFewLargeJobsSlowTheirProducer() {
    long most = 0;
    for (int i = 0; i < 200; i++) {
      queue.pace();
      queue.execute(() -> Threads.spin(500_000), WorkQueue.MAX_BYTES / 16);
      most = Math.max(most, queue.backlogBytes());
    }
    assertTrue(most < 3 * WorkQueue.MAX_BYTES, most + " bytes");
  }

  @Test
  void queuesThatTogetherThreatenTheHeapAreFullButASmallOneIsNot() {
    List<WorkQueue> queues = new ArrayList<>();
    for (int i = 0; i < 5; i++) {
      queues.add(Pipeline.of(handler).newWorkQueue("one of five"));
      assertFalse(queues.get(0).isFull());
      queues.get(i).execute(() -> Threads.pass(gate), WorkQueue.MAX_BYTES * 9 / 20);
    }
    queue.execute(() -> Threads.pass(gate));
    assertTrue(queues.stream().allMatch(WorkQueue::isFull));
    assertFalse(queue.isFull());
  }
}
