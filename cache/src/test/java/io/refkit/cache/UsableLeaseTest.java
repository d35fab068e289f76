package io.refkit.cache;

import static java.nio.file.StandardOpenOption.READ;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.testkit.Logs;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A leased value that has gone bad, or has grown. */
class UsableLeaseTest {
  public static void main(String[] args) throws Exception {
    Scenarios.run(UsableLeaseTest.class, args);
  }

  @Test
  void aChannelThatAnInterruptClosedIsOpenedAnew(@TempDir Path folder) throws IOException {
    Path file = Files.writeString(folder.resolve("file"), "text");
    try (LeasingCache<Path, FileChannel> files =
        SoftCache.builder()
            .buildLeasing(
                path -> FileChannel.open(path, READ), FileChannel::close, FileChannel::isOpen)) {
      try (Lease<FileChannel> lease = files.lease(file)) {
        Thread.currentThread().interrupt();
        assertThrows(
            ClosedByInterruptException.class, () -> lease.get().read(ByteBuffer.allocate(4), 0));
        assertTrue(Thread.interrupted());
      }
      try (Lease<FileChannel> lease = files.lease(file)) {
        assertEquals(4, lease.get().read(ByteBuffer.allocate(4), 0));
      }
    }
  }

  @Test
  void anUnusableValueIsReleasedOnceItsLastLeaseEnds() {
    AtomicInteger loads = new AtomicInteger();
    List<Integer> released = new ArrayList<>();
    try (LeasingCache<String, Integer> cache =
        SoftCache.builder()
            .recordStats()
            .buildLeasing(key -> loads.incrementAndGet(), released::add, value -> value > 1)) {
      try (Lease<Integer> first = cache.lease("key")) {
        assertEquals(2, cache.<Integer>use("key", value -> value));
        assertEquals(1, first.get());
        assertEquals(List.of(), released);
      }
      assertEquals(List.of(1), released);
      assertEquals(2, cache.<Integer>use("key", value -> value));
      assertEquals(1, cache.stats().hitCount());
      assertEquals(2, cache.stats().missCount());
    }
    assertEquals(List.of(1, 2), released);
  }

  @Test
  void aCheckThatThrowsIsLoggedAndCountsAsFailed() {
    AtomicInteger loads = new AtomicInteger();
    List<Integer> released = new ArrayList<>();
    try (Logs logs = new Logs();
        LeasingCache<String, Integer> cache =
            SoftCache.builder()
                .maximumSize(1)
                .buildLeasing(
                    key -> loads.incrementAndGet(),
                    released::add,
                    value -> {
                      throw new IllegalStateException("broken");
                    })) {
      cache.lease("key").close();
      assertEquals(2, cache.<Integer>use("key", value -> value));
      assertEquals(List.of(1), released);
      Threads.until(() -> logs.containing("usable check").size() == 1);
    }
  }

  @Test
  void aValueThatGrowsIsMeasuredAgain() {
    try (LeasingCache<Integer, StringBuilder> cache =
        SoftCache.builder().buildLeasing(key -> new StringBuilder(), text -> {})) {
      cache.use(1, text -> text.append("x".repeat(1_000_000)));
      Threads.until(() -> cache.governed.entryBytes() > 1_000_000);
    }
  }
}
