package io.refkit.core.internal.work;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.Selector;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

@SuppressWarnings("FutureReturnValueIgnored") // the backlog tells when all have ended
class BlockingJobsTest {
  private final RefHandler handler = RefHandler.builder().name("blocking").build();
  private final WorkQueue queue = Pipeline.of(handler).newWorkQueue("queue");
  private final BlockingJobs jobs = new BlockingJobs(queue);
  private final AtomicInteger running = new AtomicInteger();
  private final AtomicInteger most = new AtomicInteger();

  @AfterEach
  void close() {
    handler.close();
  }

  private CompletableFuture<Void> submit(Runnable job) {
    return CompletableFuture.runAsync(
        () -> {
          most.accumulateAndGet(running.incrementAndGet(), Math::max);
          job.run();
          running.decrementAndGet();
        },
        work -> jobs.execute(work, 0));
  }

  private void nest(int depth) {
    if (depth > 0) {
      submit(() -> nest(depth - 1)).join();
    }
  }

  @Test
  void aBurstOfJobsThatWaitForNestedOnesNeedsNoThreadForEach() {
    CountDownLatch allQueued = new CountDownLatch(1);
    for (int i = 0; i < 5000; i++) {
      submit(
          () -> {
            Threads.pass(allQueued);
            nest(2);
          });
    }
    allQueued.countDown();
    Threads.until(() -> queue.backlog() == 0);
    assertEquals(0, running.get());
    assertTrue(most.get() < 2000, most + " at once");
  }

  @Test
  void aLongChainEnds() {
    CompletableFuture<Void> chain = submit(() -> nest(200));
    Threads.until(chain::isDone);
    assertEquals(201, most.get());
  }

  @Test
  void jobsThatWaitForOneQueuedBehindThemEnd() {
    CompletableFuture<Void> last = new CompletableFuture<>();
    for (int i = 0; i < 600; i++) {
      submit(last::join);
    }
    submit(() -> last.complete(null));
    Threads.until(() -> queue.backlog() == 0);
  }

  @Test
  void shortSleepsGetManyThreads() {
    getManyThreads(() -> LockSupport.parkNanos(5_000_000));
  }

  @Test
  void shortSystemCallsGetManyThreads() {
    getManyThreads(
        () -> {
          try (Selector selector = Selector.open()) {
            selector.select(10);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }

  /** No job lasts from one of the supervisor's ticks to the next. */
  private void getManyThreads(Runnable wait) {
    int many = Math.min(256, 16 * Runtime.getRuntime().availableProcessors());
    AtomicBoolean over = new AtomicBoolean();
    for (int i = 0; i < 100_000; i++) {
      submit(
          () -> {
            if (!over.get()) {
              wait.run();
            }
          });
    }
    try {
      Threads.until(() -> most.get() >= many);
    } finally {
      over.set(true);
    }
  }
}
