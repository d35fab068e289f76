package io.refkit.testkit;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeoutException;
import java.util.stream.IntStream;

/** Starts, joins and waits for test threads, always with a time limit. */
public final class Threads {
  private static final long LIMIT_SECONDS = 60;

  private Threads() {}

  /** The work of one of several threads. */
  public interface Body {
    /** Does the share of the thread with this index. */
    void run(int index) throws Exception;
  }

  /** A thread and its outcome. */
  public record Started<T>(Thread thread, Future<T> future) {
    /** Returns the result, or throws what the thread threw. */
    public T join() {
      try {
        return future.get(LIMIT_SECONDS, SECONDS);
      } catch (ExecutionException e) {
        throw e.getCause() instanceof RuntimeException cause ? cause : new CompletionException(e);
      } catch (InterruptedException | TimeoutException e) {
        throw new AssertionError(e);
      }
    }

    /** Waits until the thread is parked or in {@code wait}. */
    public Started<T> untilWaiting() {
      until(() -> thread.getState().name().endsWith("WAITING"));
      return this;
    }
  }

  /** Runs the work on a new daemon thread. */
  public static <T> Started<T> start(Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    Thread thread = new Thread(task);
    thread.setDaemon(true);
    thread.start();
    return new Started<>(thread, task);
  }

  /** Returns an executor with a virtual thread for each task. It needs JDK 21. */
  public static ExecutorService virtual() {
    try {
      return (ExecutorService)
          Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("This JDK has no virtual threads", e);
    }
  }

  /** Runs the body on several threads at once and waits for them all. */
  public static void race(int threads, Body body) {
    CyclicBarrier gate = new CyclicBarrier(threads);
    IntStream.range(0, threads)
        .mapToObj(
            index ->
                start(
                    () -> {
                      gate.await();
                      body.run(index);
                      return index;
                    }))
        .toList()
        .forEach(Started::join);
  }

  /** Waits for a latch from code that cannot throw checked exceptions. */
  public static void pass(CountDownLatch latch) {
    try {
      assertTrue(latch.await(LIMIT_SECONDS, SECONDS), "the latch never opened");
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  /** Waits until the condition holds, on this thread alone. */
  public static void until(Callable<Boolean> condition) {
    await()
        .pollInSameThread()
        .dontCatchUncaughtExceptions()
        .pollInterval(Duration.ofMillis(2))
        .atMost(Duration.ofSeconds(30))
        .until(condition);
  }

  /** Keeps a core busy for this long. */
  public static void spin(long nanos) {
    for (long start = System.nanoTime(); System.nanoTime() - start < nanos; ) {
      Thread.onSpinWait();
    }
  }

  /** Returns the library's live threads. */
  public static List<Thread> ofLibrary() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().startsWith("refkit-"))
        .toList();
  }
}
