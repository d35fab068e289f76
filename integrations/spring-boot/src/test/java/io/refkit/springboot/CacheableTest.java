package io.refkit.springboot;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.refkit.cache.SoftCache;
import io.refkit.springboot.Shop.Books;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.cache.CacheManager;
import org.springframework.context.ConfigurableApplicationContext;

/** Each kind of method is cached, with and without a result. */
class CacheableTest {
  @AutoClose private static final ConfigurableApplicationContext CONTEXT = Shop.start();

  private final Books books = CONTEXT.getBean(Books.class);
  private final int callsBefore = books.calls();

  private int calls() {
    return books.calls() - callsBefore;
  }

  @ParameterizedTest
  @CsvSource({"1,book 1", "-1,"})
  void plain(int id, String title) {
    assertEquals(title, books.title(id));
    assertEquals(title, books.title(id));
    assertEquals(1, calls());
    books.forget();
    assertEquals(title, books.title(id));
    assertEquals(2, calls());
    assertInstanceOf(
        SoftCache.class, CONTEXT.getBean(CacheManager.class).getCache("titles").getNativeCache());
  }

  @ParameterizedTest
  @CsvSource({"1,book 1", "-1,"})
  void syncLoadsOnceOnTheCallersThread(int id, String title) {
    CountDownLatch finish = new CountDownLatch(1);
    List<Thread> loaders = new CopyOnWriteArrayList<>();
    var first = Threads.start(() -> books.slow(id, finish, loaders));
    Threads.until(() -> !loaders.isEmpty());
    var others =
        Stream.generate(() -> Threads.start(() -> books.slow(id, finish, loaders)).untilWaiting())
            .limit(2)
            .toList();
    finish.countDown();
    assertEquals(title, first.join());
    others.forEach(caller -> assertEquals(title, caller.join()));
    assertEquals(List.of(first.thread()), loaders, "transactions and logins hang on the thread");
  }

  @ParameterizedTest
  @CsvSource({"1,book 1", "-1,"})
  void future(int id, String title) {
    assertEquals(title, books.future(id, completedFuture(null)).join());
    assertEquals(title, books.future(id, completedFuture(null)).join());
    assertEquals(1, calls());
  }

  @ParameterizedTest
  @CsvSource({"2,book 2", "-2,"})
  void syncFutureIsSharedWhileItRuns(int id, String title) {
    CompletableFuture<Void> ready = new CompletableFuture<>();
    var results = List.of(books.syncFuture(id, ready), books.syncFuture(id, ready));
    assertFalse(results.get(1).isDone());
    ready.complete(null);
    results.forEach(result -> assertEquals(title, result.join()));
    assertEquals(title, books.syncFuture(id, ready).join());
    assertEquals(1, calls());
  }

  @Test
  void aSyncMethodsExceptionGoesToItsCallerAlone() {
    try (Logs logs = new Logs()) {
      assertThrows(IOException.class, () -> books.missing("book"));
      assertThrows(IOException.class, () -> books.missing("book"));
      assertEquals(2, calls());
      assertEquals(List.of(), logs.containing(""));
    }
  }

  @Test
  void aFailedFutureIsNotKept() {
    var failed = books.syncFuture(3, failedFuture(new IllegalStateException("offline")));
    assertThrows(CompletionException.class, failed::join);
    assertEquals("book 3", books.syncFuture(3, completedFuture(null)).join());
  }

  @ParameterizedTest
  @CsvSource({"1,book 1", "-1,"})
  void syncMono(int id, String title) {
    assertEquals(title, books.syncMono(id).block());
    assertEquals(title, books.syncMono(id).block());
    assertEquals(1, calls());
  }

  @Test
  void mono() {
    assertEquals("book 1", books.mono(1).block());
    assertEquals("book 1", books.mono(1).block());
    assertEquals(1, calls());
  }
}
