package io.refkit.cache;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.AsyncCacheLoader;
import com.github.benmanes.caffeine.cache.AsyncLoadingCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.github.benmanes.caffeine.cache.Policy;
import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.RemovalListener;
import com.github.benmanes.caffeine.cache.Ticker;
import com.github.benmanes.caffeine.cache.Weigher;
import io.refkit.cache.internal.access.Sums;
import io.refkit.cache.internal.config.Settings;
import io.refkit.testkit.Fork;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InvalidObjectException;
import java.io.NotSerializableException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.lang.reflect.Field;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.ToIntFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A cache is stored as its settings, and reading those runs the builder's checks. */
class SerializationTest {
  /** The stored sample names this class and its constants. */
  enum Parts
      implements
          Ticker, Weigher<Object, Object>, ToIntFunction<Object>, Expiry<Object, Object>,
          RemovalListener<Object, Object>, CacheLoader<Object, Object> {
    MAIN,
    OTHER;

    @Override
    public long read() {
      return 7;
    }

    @Override
    public int weigh(Object key, Object value) {
      return 1000;
    }

    @Override
    public int applyAsInt(Object key) {
      return 500;
    }

    @Override
    public long expireAfterCreate(Object key, Object value, long now) {
      return 1234;
    }

    @Override
    public long expireAfterUpdate(Object key, Object value, long now, long left) {
      return left;
    }

    @Override
    public long expireAfterRead(Object key, Object value, long now, long left) {
      return left;
    }

    @Override
    public void onRemoval(Object key, Object value, RemovalCause cause) {}

    @Override
    public Object load(Object key) {
      return "loaded " + key;
    }
  }

  /** What {@code format-1.ser} holds. Never write that file again: a new format gets its own. */
  static List<Object> everySetting() {
    MemoryBudget budget = MemoryBudget.ofBytes(4 << 20);
    SoftCache<Object, Object> plain = SoftCache.builder().budget(budget).build();
    plain.policy().eviction().orElseThrow().setMaximum(1 << 20);
    plain.put("not", "stored");
    LoadingCache<Object, Object> loading =
        SoftCache.builder()
            .name("prices")
            .budget(budget)
            .maximumSize(50)
            .expireAfterWrite(Duration.ofMinutes(10))
            .expireAfterAccess(Duration.ofMinutes(1))
            .refreshAfterWrite(Duration.ofMinutes(2))
            .executor(Runnable::run)
            .recordStats()
            .keepWhileInUse()
            .build(Parts.MAIN);
    loading.policy().expireAfterAccess().orElseThrow().setExpiresAfter(Duration.ofMinutes(5));
    AsyncLoadingCache<Object, Object> async =
        SoftCache.builder()
            .ticker(Parts.MAIN)
            .weigher(Parts.MAIN)
            .keyWeigher(Parts.MAIN)
            .expireAfter(Parts.MAIN)
            .removalListener(Parts.MAIN)
            .evictionListener(Parts.OTHER)
            .buildAsync(Parts.MAIN);
    return List.of(plain, loading, async, async.synchronous(), SoftCache.builder().buildAsync());
  }

  @Test
  void theStoredSampleOfFormatOneOpens() throws Exception {
    assertHasEverySetting(sample());
  }

  /** What {@code format-2.ser} holds. Never write that file again. */
  static LoadingCache<Object, Object> settingsOfFormatTwo() {
    return SoftCache.from("strongValues,maximumSize=9,expireAfterWrite=1m,staleIfError=10m,pack")
        .build(Parts.MAIN);
  }

  @Test
  @SuppressWarnings("unchecked")
  void theSettingsOfFormatTwoOpenAndSurviveATrip() throws Exception {
    try (InputStream sample = SerializationTest.class.getResourceAsStream("format-2.ser")) {
      for (byte[] stored : List.of(sample.readAllBytes(), write(settingsOfFormatTwo()))) {
        var cache = (LoadingSoftCache<Object, Object>) read(stored);
        assertEquals("loaded a", cache.get("a"));
        assertEquals(Settings.Strength.STRONG, cache.governed.settings.strength);
        assertEquals(Duration.ofMinutes(10), cache.governed.settings.staleIfError);
        assertSame(Codec.serializing(), cache.governed.settings.codec);
      }
    }
  }

  /** Release 0.2.0 refuses a later format, and would ignore the fields that it does not know. */
  @ParameterizedTest
  @CsvSource({"recordStats, 1", "strongValues, 2", "staleIfError=1m, 2", "pack, 2"})
  void theOldestFormatThatHasTheSettingsIsWritten(String setting, int version) throws Exception {
    Field field = SerialForm.class.getDeclaredField("version");
    field.setAccessible(true);
    assertEquals(
        version,
        field.get(
            new SerialForm(
                SoftCache.from("maximumSize=9,expireAfterWrite=1m," + setting).build())));
  }

  @Test
  void everySettingSurvivesTwoTrips() throws Exception {
    assertHasEverySetting(afterTwoTrips());
  }

  /** In a JVM of its own, where no other test's caches make its share smaller than its maximum. */
  @ParameterizedTest
  @ValueSource(strings = {"sample", "trips"})
  void thePolicyTellsTheStoredMaximum(String source) {
    Fork.of(SerializationTest.class, 256).run(source);
  }

  public static void main(String[] args) throws Exception {
    var caches = (List<?>) (args[0].equals("sample") ? sample() : afterTwoTrips());
    var plain = (SoftCache<?, ?>) caches.get(0);
    assertEquals(1 << 20, plain.policy().eviction().orElseThrow().getMaximum());
  }

  private static Object sample() throws Exception {
    try (InputStream sample = SerializationTest.class.getResourceAsStream("format-1.ser")) {
      return read(sample.readAllBytes());
    }
  }

  private static Object afterTwoTrips() throws Exception {
    return read(write(read(write(everySetting()))));
  }

  @SuppressWarnings("unchecked")
  private static void assertHasEverySetting(Object stored) {
    List<?> caches = (List<?>) stored;
    var plain = (SoftCache<Object, Object>) caches.get(0);
    assertEquals(SoftCache.class, plain.getClass());
    assertEquals(Map.of(), plain.asMap());
    assertEquals(1 << 20, Sums.maximum(plain.governed)); // the policy would tell its present share
    assertEquals(Optional.empty(), plain.policy().expireAfterWrite());
    assertFalse(plain.policy().isRecordingStats());

    var loading = (LoadingSoftCache<Object, Object>) caches.get(1);
    Policy<Object, Object> policy = loading.policy();
    assertEquals("loaded a", loading.get("a"));
    assertEquals("prices", loading.governed.settings.name);
    assertEquals(1, loading.stats().missCount());
    assertEquals(50, policy.eviction().orElseThrow().getMaximum());
    assertEquals(10, policy.expireAfterWrite().orElseThrow().getExpiresAfter(MINUTES));
    assertEquals(5, policy.expireAfterAccess().orElseThrow().getExpiresAfter(MINUTES));
    assertEquals(2, policy.refreshAfterWrite().orElseThrow().getRefreshesAfter(MINUTES));
    assertTrue(loading.governed.settings.keepWhileInUse);
    assertSame(plain.governed.settings.budget, loading.governed.settings.budget);
    assertEquals(4 << 20, loading.governed.settings.budget.limit());

    var async = (AsyncLoadingCache<Object, Object>) caches.get(2);
    var sync = (SoftCache<Object, Object>) caches.get(3);
    assertSame(sync, async.synchronous());
    assertEquals("loaded b", async.get("b").join());
    Policy.CacheEntry<Object, Object> entry = sync.policy().getEntryIfPresentQuietly("b");
    assertEquals(7 + 1234, entry.expiresAt());
    assertTrue(entry.weight() >= 1500);
    assertSame(Parts.MAIN, sync.governed.settings.removalListener);
    assertSame(Parts.OTHER, sync.governed.settings.evictionListener);
    assertEquals(AsyncSoftCache.class, caches.get(4).getClass());
  }

  @ParameterizedTest
  @CsvSource({
    "version, 3, format 3",
    "staleIfError, -2, staleIfError",
    "version, 0, format 0",
    "maximumSize, -2, maximumSize",
    "maximumBytes, -2, maximum",
    "expireAfterWrite, -2, expireAfterWrite",
    "expireAfterAccess, -2, expireAfterAccess",
    "refreshAfterWrite, 0, refreshAfterWrite",
    "refreshAfterWrite, 5, needs a loader"
  })
  void aBadNumberIsRefusedByName(String field, int value, String reason) throws Exception {
    assertRefused(SoftCache.create(), field, value, reason);
  }

  @Test
  void settingsThatTheBuilderRefusesAreRefused() throws Exception {
    AsyncCacheLoader<Object, Object> onlyAsync =
        (AsyncCacheLoader<Object, Object> & Serializable) (key, on) -> completedFuture(key);
    assertRefused(SoftCache.create(), "name", " ", "name");
    assertRefused(SoftCache.create(), "budget", new SerialForm.Bytes(-1), "-1");
    assertRefused(SoftCache.create(), "loader", onlyAsync, "CacheLoader");
    assertRefused(SoftCache.from("expireAfterWrite=1s").build(), "expiry", Parts.MAIN, "Expiry");
    byte[] notAsync = write(new SerialForm.Async(SoftCache.create()));
    assertThrows(InvalidObjectException.class, () -> read(notAsync));
  }

  @Test
  void aFunctionThatCannotBeStoredIsNamed() {
    Cache<Object, Object> cache = SoftCache.builder().weigher((key, value) -> 1).build();
    String message = assertThrows(NotSerializableException.class, () -> write(cache)).getMessage();
    assertTrue(message.contains("SerializationTest"), message);
  }

  private static void assertRefused(SoftCache<?, ?> cache, String name, Object value, String reason)
      throws Exception {
    SerialForm form = new SerialForm(cache);
    Field field = SerialForm.class.getDeclaredField(name);
    field.setAccessible(true);
    field.set(form, value);
    byte[] bytes = write(form);
    String message = assertThrows(InvalidObjectException.class, () -> read(bytes)).getMessage();
    assertTrue(message.contains(reason), message);
  }

  static byte[] write(Object object) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
      out.writeObject(object);
    }
    return bytes.toByteArray();
  }

  static Object read(byte[] bytes) throws IOException, ClassNotFoundException {
    try (ObjectInputStream in = new ObjectInputStream(new ByteArrayInputStream(bytes))) {
      return in.readObject();
    }
  }
}
