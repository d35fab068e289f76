package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.LoadingCache;
import io.refkit.core.RefHandler;
import io.refkit.testkit.Logs;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Loads, refreshes and futures keep their promises in every interleaving that the checker tries.
 */
@SuppressWarnings({"FutureReturnValueIgnored", "CheckReturnValue"}) // validation has the outcomes
@Tag("lincheck")
class LoadLincheckTest {
  private static final int KEY = 1;

  private static SoftCache.Builder<Object, Object> builder() {
    return SoftCache.builder()
        .handler(RefHandler.builder().manual().build())
        .executor(Runnable::run);
  }

  /** Random scenarios take seconds each, so they run only with {@code -Drefkit.scenarios}. */
  @ParameterizedTest
  @CsvSource({
    "Loading, get, getAll",
    "Refreshing, refresh, update",
    "Refreshing, getsCurrentRow, update",
    "InFlight, get respond, update get",
    "Outage, getAll, get",
    "AsyncOutage, getAll, get"
  })
  void holds(String name, String one, String other) throws Exception {
    Class<?> subject = Class.forName(LoadLincheckTest.class.getName() + "$" + name);
    try (Logs logs = new Logs()) {
      CacheLincheckTest.race(subject, one, other, 20);
    }
  }

  /** Loads are linearizable with each other and with the writes that wait for them. */
  public static class Loading {
    private final Cache<Integer, Integer> cache = builder().ticker(() -> 0).build();

    @Operation
    public Integer get() {
      return cache.get(KEY, key -> 1);
    }

    @Operation
    public Integer getNothing() {
      return cache.get(KEY, key -> null);
    }

    @Operation
    public Integer getAll() {
      return cache.getAll(List.of(KEY), keys -> Map.of(KEY, 2)).get(KEY);
    }

    @Operation
    public Integer remove() {
      Integer[] removed = {null};
      cache
          .asMap()
          .compute(
              KEY,
              (key, value) -> {
                removed[0] = value;
                return null;
              });
      return removed[0];
    }

    @Validate
    public void validate() {
      Invariants.checkNow(cache);
    }
  }

  /** What a row held when it was read. Each must end in the cache or with the listener, once. */
  private record Row(int version, AtomicInteger removals) {}

  /** One row, whose readers must never see a version older than the last that was invalidated. */
  private static final class Database {
    final AtomicInteger version = new AtomicInteger();
    final AtomicInteger invalidated = new AtomicInteger();
    final Queue<Row> delivered = new ConcurrentLinkedQueue<>();

    SoftCache.Builder<Integer, Row> cache(AtomicLong clock) {
      return builder()
          .ticker(clock::get)
          .weigher((Integer key, Row row) -> 1)
          .removalListener((key, row, cause) -> row.removals.incrementAndGet());
    }

    Row read() {
      return new Row(version.get(), new AtomicInteger());
    }

    Row load() {
      Row row = read();
      delivered.add(row);
      return row;
    }

    void update(Cache<Integer, Row> cache) {
      int written = version.incrementAndGet();
      cache.invalidate(KEY);
      invalidated.accumulateAndGet(written, Math::max);
    }

    void validate(Cache<Integer, Row> cache) {
      Row cached = cache.policy().getIfPresentQuietly(KEY);
      assertTrue(cached == null || cached.version == version.get(), "an old version is cached");
      delivered.forEach(row -> assertEquals(row.equals(cached) ? 0 : 1, row.removals.get()));
      assertEquals(Map.of(), cache.policy().refreshes());
      Invariants.checkNow(cache);
    }
  }

  /** No load or refresh undoes an invalidation. */
  public static class Refreshing {
    private final Database database = new Database();
    private final AtomicLong clock = new AtomicLong();
    private final LoadingCache<Integer, Row> cache =
        database.cache(clock).refreshAfterWrite(Duration.ofNanos(1)).build(key -> database.load());

    public Refreshing() {
      cache.get(KEY);
    }

    @Operation
    public boolean getsCurrentRow() {
      int least = database.invalidated.get();
      clock.addAndGet(2);
      return cache.get(KEY).version >= least;
    }

    @Operation
    public void refresh() {
      cache.refresh(KEY);
    }

    @Operation
    public void update() {
      database.update(cache);
    }

    @Validate
    public void validate() {
      database.validate(cache);
    }
  }

  /** Every caller of a future is answered, and no future undoes an invalidation. */
  public static class InFlight {
    private final Database database = new Database();
    private final AsyncCache<Integer, Row> cache = database.cache(new AtomicLong()).buildAsync();
    private final Queue<Runnable> requests = new ConcurrentLinkedQueue<>();
    private final Queue<CompletableFuture<Boolean>> answers = new ConcurrentLinkedQueue<>();

    private <T> CompletableFuture<T> request(Function<Row, T> shape) {
      Row row = database.read();
      CompletableFuture<T> future = new CompletableFuture<>();
      requests.add(
          () -> {
            if (future.complete(shape.apply(row))) {
              database.delivered.add(row);
            }
          });
      return future;
    }

    @Operation
    public void get() {
      int least = database.invalidated.get();
      answers.add(
          cache.get(KEY, (key, on) -> request(row -> row)).thenApply(row -> row.version >= least));
    }

    @Operation
    public void getAll() {
      int least = database.invalidated.get();
      answers.add(
          cache
              .getAll(List.of(KEY), (keys, on) -> request(row -> Map.of(KEY, row)))
              .thenApply(rows -> rows.get(KEY).version >= least));
    }

    @Operation
    public void getAndCancel() {
      cache.get(KEY, (key, on) -> request(row -> row)).cancel(true);
    }

    @Operation
    public void respond() {
      Runnable oldest = requests.poll();
      if (oldest != null) {
        oldest.run();
      }
    }

    @Operation
    public void update() {
      database.update(cache.synchronous());
    }

    @Validate
    public void validate() {
      requests.forEach(Runnable::run);
      answers.forEach(answer -> assertTrue(answer.getNow(false)));
      database.validate(cache.synchronous());
    }
  }

  /** All callers get the stale value, and the back end is called once during the back-off. */
  public static class Outage {
    private final AtomicLong clock = new AtomicLong();
    private final AtomicInteger calls = new AtomicInteger();
    private final AtomicInteger unanswered = new AtomicInteger();
    private final Cache<Integer, Integer> cache =
        build(
            builder()
                .ticker(clock::get)
                .expireAfterWrite(Duration.ofMillis(1))
                .staleIfError(Duration.ofHours(1)));

    public Outage() {
      cache.put(KEY, 7);
      clock.addAndGet(2_000_000);
    }

    Cache<Integer, Integer> build(SoftCache.Builder<Object, Object> builder) {
      return builder.build();
    }

    private IllegalStateException down() {
      calls.incrementAndGet();
      return new IllegalStateException("down");
    }

    @Operation
    public void get() {
      unanswered.incrementAndGet();
      assertEquals(
          7,
          cache.get(
              KEY,
              key -> {
                throw down();
              }));
      unanswered.decrementAndGet();
    }

    @Operation
    public void getAll() {
      unanswered.incrementAndGet();
      assertEquals(
          Map.of(KEY, 7),
          cache.getAll(
              List.of(KEY),
              keys -> {
                throw down();
              }));
      unanswered.decrementAndGet();
    }

    @Validate
    public void validate() {
      assertEquals(0, unanswered.get());
      assertEquals(1, calls.get());
      Invariants.checkNow(cache);
    }
  }

  public static class AsyncOutage extends Outage {
    @Override
    Cache<Integer, Integer> build(SoftCache.Builder<Object, Object> builder) {
      return builder.<Integer, Integer>buildAsync().synchronous();
    }
  }
}
