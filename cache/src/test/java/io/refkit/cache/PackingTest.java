package io.refkit.cache;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.cache.internal.pack.Packings;
import io.refkit.core.RefHandler;
import io.refkit.testkit.Logs;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** These caches have a ticker and a direct executor, and so pack on the caller's thread. */
class PackingTest {
  private static final long BUDGET = 400_000;

  /** The budget holds about this many values as objects. */
  private static final int OBJECTS = 190;

  private final AtomicLong clock = new AtomicLong();
  private final Counting codec = new Counting();
  private final List<String> removals = new ArrayList<>();

  private static final class Counting implements Codec<String> {
    final AtomicInteger encoded = new AtomicInteger();
    final AtomicInteger decoded = new AtomicInteger();
    Runnable onEncode = () -> {};
    Runnable onDecode = () -> {};

    @Override
    public byte[] encode(String value) throws Exception {
      encoded.incrementAndGet();
      onEncode.run();
      return Codec.strings().encode(value);
    }

    @Override
    public String decode(byte[] bytes) throws Exception {
      decoded.incrementAndGet();
      onDecode.run();
      return Codec.strings().decode(bytes);
    }
  }

  private static String text(int key) {
    Random random = new Random(key);
    StringBuilder text = new StringBuilder("page " + key);
    while (text.length() < 2000) {
      text.append(" <td class=\"amount\">").append(random.nextInt(50)).append("</td>");
    }
    return text.toString();
  }

  private SoftCache.Builder<Object, Object> scripted() {
    return SoftCache.builder()
        .ticker(clock::get)
        .executor(Runnable::run)
        .recordStats()
        .budget(MemoryBudget.ofBytes(BUDGET));
  }

  private SoftCache.Builder<Object, String> packing() {
    return scripted()
        .pack(codec)
        .removalListener((key, value, cause) -> removals.add(key + "=" + value + " " + cause));
  }

  private static <V> void fill(Cache<Object, V> cache, int keys, IntFunction<V> values) {
    IntStream.range(0, keys).forEach(key -> cache.put(key, values.apply(key)));
  }

  private static void pack(Cache<?, ?> cache, Object key) {
    Packings.pack(((SoftCache<?, ?>) cache).governed, key);
    assertTrue(details(cache).packedEntries() > 0);
  }

  static SoftCaches.Details details(Cache<?, ?> cache) {
    long id = ((SoftCache<?, ?>) cache).governed.id;
    return SoftCaches.all().stream().filter(it -> it.id() == id).findAny().orElseThrow().details();
  }

  private static void fail() {
    throw new IllegalStateException("broken on purpose");
  }

  @Test
  void packsNothingWhileAllFits() {
    SoftCache<Object, String> cache = packing().build();
    fill(cache, OBJECTS / 2, PackingTest::text);
    cache.cleanUp();
    assertSame(cache.getIfPresent(0), cache.getIfPresent(0));
    assertEquals(0, codec.encoded.get());
    assertEquals(0, details(cache).packingRatio());
  }

  @ParameterizedTest
  @ValueSource(strings = {"soft", "strong", "timed", "managed", "weighed"})
  void holdsSeveralTimesTheEntries(String kind) {
    SoftCache.Builder<Object, String> builder = packing().name("packed-" + kind);
    switch (kind) {
      case "strong" -> builder.strongValues();
      case "timed" -> builder.expireAfterAccess(Duration.ofDays(1));
      case "managed" -> builder.handler(RefHandler.builder().manual().build());
      case "weighed" -> builder.weigher((key, value) -> value.length());
      default -> {}
    }
    SoftCache<Object, String> cache = builder.build();
    int keys = 3 * OBJECTS;
    fill(cache, keys, PackingTest::text);
    assertTrue(cache.memoryStats().estimatedBytes() <= BUDGET);
    SoftCaches.Details details = details(cache);
    assertTrue(
        details.packedEntries() > keys - OBJECTS && details.packedEntries() < keys,
        SoftCaches::report);
    assertTrue(details.packedBytes() > 0 && details.packedBytes() < BUDGET);
    assertTrue(details.packingRatio() > 3, "" + details.packingRatio());
    assertTrue(SoftCaches.report().matches("(?s).*Unpacked hits.*packed-" + kind + ".*"));
    IntStream.range(0, keys).forEach(key -> assertEquals(text(key), cache.getIfPresent(key)));
    assertEquals(keys, cache.stats().hitCount());
    assertTrue(details(cache).unpackedHits() >= details.packedEntries());
    assertEquals(0, cache.stats().evictionCount());
    assertEquals(List.of(), removals);
    Invariants.check(cache);
  }

  @Test
  void aSlowUnpackingDoesNotTurnTheAccessTimeBack() {
    SoftCache<Object, String> cache = packing().expireAfterAccess(Duration.ofNanos(100)).build();
    cache.put(1, text(1));
    pack(cache, 1);
    codec.onDecode = () -> clock.set(60);
    assertEquals(text(1), cache.getIfPresent(1));
    codec.onDecode = () -> {};
    clock.set(150);
    assertEquals(text(1), cache.getIfPresent(1));
  }

  @Test
  void packsBesideKeysThatAreHeldSoftly() {
    SoftCache<Object, String> cache = scripted().pack(codec).build();
    List<Integer> key = new ArrayList<>(List.of(1));
    cache.put(key, text(1));
    pack(cache, key);
    cache.cleanUp();
    assertEquals(List.of(key), List.copyOf(cache.asMap().keySet()));
    assertEquals(text(1), cache.getIfPresent(List.of(1)));
  }

  @Test
  void evictsPackedEntriesWithTheirValues() {
    SoftCache<Object, String> cache = packing().build();
    fill(cache, 3000, PackingTest::text);
    assertTrue(cache.estimatedSize() > 4 * OBJECTS && removals.size() > 1000);
    assertEquals(3000, cache.estimatedSize() + removals.size());
    for (String removal : removals) {
      int key = Integer.parseInt(removal.substring(0, removal.indexOf('=')));
      assertEquals(key + "=" + text(key) + " SIZE", removal);
    }
    int decoded = codec.decoded.get();
    SoftCache<Object, String> silent = scripted().pack(codec).build();
    silent.put(1, text(1));
    pack(silent, 1);
    silent.invalidateAll();
    assertEquals(decoded, codec.decoded.get());
    assertEquals(0, details(silent).packedBytes());
  }

  @Test
  void aSampleOfTheGovernorNeverFindsThisCacheOverItsBudget() {
    SoftCache<Object, String> cache = packing().build();
    for (int key = 0; key < 3000; key++) {
      cache.put(key, text(key));
      long held = cache.governed.usage().held().bytes();
      assertTrue(held <= BUDGET, held + " bytes after key " + key);
    }
  }

  @Test
  void theGovernorLeavesTheWorkToAWriterThatIsEvicting() {
    SoftCache<Object, String> cache = scripted().pack(codec).build();
    Thread writer = Thread.currentThread();
    AtomicInteger byWorkers = new AtomicInteger();
    codec.onEncode =
        () -> {
          if (Thread.currentThread().equals(writer)) {
            cache.governed.quotaChanged();
          } else {
            byWorkers.incrementAndGet();
          }
        };
    fill(cache, 3000, PackingTest::text);
    // A worker does take over from a writer that stalls.
    assertTrue(byWorkers.get() < 10, byWorkers + " of " + codec.encoded);
  }

  @Test
  void aHotKeyBecomesAnObjectAndStaysOne() {
    SoftCache<Object, String> cache = packing().build();
    cache.put(-1, text(-1));
    for (int key = 0; key < 2000; key++) {
      assertEquals(text(-1), cache.getIfPresent(-1));
      cache.put(key, text(key));
    }
    pack(cache, -1);
    for (int key = 2000; key < 3000; key++) {
      assertEquals(text(-1), cache.getIfPresent(-1));
      cache.put(key, text(key));
    }
    assertTrue(details(cache).unpackedHits() < 20, "" + details(cache).unpackedHits());
  }

  @Test
  void entriesBecomeObjectsWhenSpaceIsFree() {
    SoftCache<Object, String> cache = packing().build();
    fill(cache, 3 * OBJECTS, PackingTest::text);
    IntStream.range(OBJECTS / 2, 3 * OBJECTS).forEach(cache::invalidate);
    assertTrue(details(cache).packedEntries() > OBJECTS / 4);
    // The quota may have followed the invalidations down, and readers do not ask for more.
    for (int round = 0; round < 10; round++) {
      IntStream.range(0, OBJECTS / 2).forEach(cache::getIfPresent);
      cache.cleanUp();
    }
    assertEquals(0, details(cache).packedEntries());
  }

  @Test
  void stopsForValuesThatDoNotShrink() {
    SoftCache<Object, byte[]> cache = scripted().pack(Codec.bytes()).build();
    fill(
        cache,
        1000,
        key -> {
          byte[] noise = new byte[2000];
          new Random(key).nextBytes(noise);
          return noise;
        });
    assertEquals(0, details(cache).packedEntries());
  }

  @Test
  void evictsForAMaximumSizeAndForASharpCut() {
    SoftCache<Object, String> counted = packing().maximumSize(50).build();
    fill(counted, 500, PackingTest::text);
    SoftCache<Object, String> cut = packing().build();
    fill(cut, OBJECTS / 2, PackingTest::text);
    cut.policy().eviction().orElseThrow().setMaximum(BUDGET / 10);
    assertEquals(50, counted.estimatedSize());
    assertTrue(cut.estimatedSize() < OBJECTS / 8);
    assertEquals(0, codec.encoded.get());
  }

  @Test
  void aFailureToEncodeCostsAMissAndIsLoggedOnce() {
    SoftCache<Object, String> cache = packing().name("unencodable").build();
    codec.onEncode = PackingTest::fail;
    try (Logs logs = new Logs()) {
      fill(cache, 1000, PackingTest::text);
      assertEquals(1, logs.containing("unencodable: the codec").size());
    }
    assertEquals(codec.encoded.get(), details(cache).codecFailures());
    assertTrue(codec.encoded.get() > 1 && codec.encoded.get() < 200);
    assertTrue(cache.estimatedSize() > OBJECTS * 0.9);
    assertTrue(cache.memoryStats().estimatedBytes() <= BUDGET);
  }

  @Test
  void aValueThatCannotBePackedAheadOfNeedStays() {
    SoftCache<Object, String> cache = packing().build();
    fill(cache, 2 * OBJECTS, PackingTest::text);
    cache.invalidateAll();
    removals.clear();
    fill(cache, OBJECTS / 2, PackingTest::text);
    codec.onEncode = PackingTest::fail;
    try (Logs logs = new Logs()) {
      Packings.pack(cache.governed, 0);
    }
    assertEquals(1, details(cache).codecFailures());
    assertEquals(text(0), cache.getIfPresent(0));
    assertEquals(List.of(), removals);
  }

  @Test
  void aFailureToDecodeIsAMissEverywhere() {
    SoftCache<Object, String> cache = packing().name("undecodable").build();
    fill(cache, 4, PackingTest::text);
    IntStream.range(0, 4).forEach(key -> pack(cache, key));
    codec.onDecode = PackingTest::fail;
    try (Logs logs = new Logs()) {
      assertNull(cache.getIfPresent(0));
      assertEquals("new", cache.get(1, key -> "new"));
      assertNull(cache.asMap().putIfAbsent(2, "new"));
      assertEquals(List.of("new", "new"), List.copyOf(cache.asMap().values()));
      assertEquals(1, logs.containing("undecodable: the codec").size());
    }
    assertEquals(4, details(cache).codecFailures());
    assertEquals(2, cache.stats().missCount());
    assertEquals(IntStream.range(0, 4).mapToObj(i -> i + "=null COLLECTED").toList(), removals);
    Invariants.check(cache);
  }

  @Test
  void aWriteWhileTheValueIsEncodedOrDecodedWins() {
    SoftCache<Object, String> cache = packing().build();
    cache.put(1, text(1));
    codec.onEncode = () -> cache.put(1, text(2));
    Packings.pack(cache.governed, 1);
    assertEquals(text(2), cache.getIfPresent(1));
    codec.onEncode = () -> {};
    pack(cache, 1);
    codec.onDecode =
        () -> {
          codec.onDecode = () -> {};
          cache.invalidate(1);
        };
    assertEquals(text(2), cache.getIfPresent(1));
    assertNull(cache.getIfPresent(1));
    Invariants.check(cache);
  }

  @Test
  void arraysAreCopiedAndMatchByTheirElements() {
    SoftCache<Object, byte[]> cache = scripted().pack(Codec.bytes()).build();
    byte[] original = {1, 2, 3};
    cache.put(1, original);
    pack(cache, 1);
    byte[] copy = cache.policy().getIfPresentQuietly(1);
    assertNotSame(original, copy);
    original[0] = 8;
    copy[0] = 9;
    assertArrayEquals(new byte[] {1, 2, 3}, cache.policy().getIfPresentQuietly(1));
    assertFalse(cache.asMap().remove(1, copy));
    assertTrue(cache.asMap().remove(1, cache.policy().getIfPresentQuietly(1)));
  }

  @Test
  void aFutureStillNamesItsPackedValue() {
    AsyncCache<Object, String> cache = packing().buildAsync();
    CompletableFuture<String> future = completedFuture(text(1));
    cache.put(1, future);
    pack(cache.synchronous(), 1);
    assertFalse(cache.asMap().remove(1, completedFuture(text(2))));
    assertTrue(cache.asMap().remove(1, future));
    assertEquals(List.of("1=" + text(1) + " EXPLICIT"), removals);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aPackedValueStandsInForAFailedLoad(boolean packedOnceStale) {
    LoadingSoftCache<Object, String> cache =
        packing()
            .expireAfterWrite(Duration.ofMinutes(1))
            .staleIfError(Duration.ofHours(1))
            .build(
                key -> {
                  throw new IOException("down");
                });
    cache.put(1, text(1));
    if (!packedOnceStale) {
      pack(cache, 1);
    }
    clock.addAndGet(Duration.ofMinutes(2).toNanos());
    cache.cleanUp();
    pack(cache, 1);
    assertNull(cache.getIfPresent(1));
    try (Logs logs = new Logs()) {
      assertEquals(text(1), cache.get(1));
    }
    assertEquals(List.of("1=" + text(1) + " EXPIRED"), removals);
    Invariants.check(cache);
  }

  @Test
  void refusesWhatDependsOnIdentity() {
    assertTrue(
        assertThrows(IllegalStateException.class, () -> packing().keepWhileInUse().build())
            .getMessage()
            .startsWith("pack cannot be used with keepWhileInUse"));
    assertTrue(
        assertThrows(
                IllegalStateException.class,
                () -> SoftCache.builder().pack(codec).buildLeasing(key -> "", value -> {}))
            .getMessage()
            .startsWith("pack cannot be used with buildLeasing"));
    assertThrows(IllegalStateException.class, () -> packing().pack(codec));
    assertThrows(NullPointerException.class, () -> scripted().pack(null));
    assertThrows(IllegalArgumentException.class, () -> SoftCache.from("pack=true"));
  }

  @Test
  @SuppressWarnings("unchecked")
  void theSettingComesFromASpecAndIsSerialized() throws Exception {
    ByteArrayOutputStream stored = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(stored)) {
      out.writeObject(SoftCache.from("pack").build());
    }
    SoftCache<Object, Object> copy =
        (SoftCache<Object, Object>)
            new ObjectInputStream(new ByteArrayInputStream(stored.toByteArray())).readObject();
    copy.put(1, List.of(text(1)));
    pack(copy, 1);
    assertEquals(List.of(text(1)), copy.getIfPresent(1));
  }

  @Test
  void aRemovalByValueReachesAValueWithoutEqualsThatIsPackedMeanwhile() {
    Codec<StringBuilder> builders =
        new Codec<>() {
          @Override
          public byte[] encode(StringBuilder value) throws Exception {
            return codec.encode(value.toString());
          }

          @Override
          public StringBuilder decode(byte[] bytes) throws Exception {
            return new StringBuilder(codec.decode(bytes));
          }
        };
    SoftCache<Object, StringBuilder> cache = scripted().pack(builders).build();
    cache.put(1, new StringBuilder(text(1)));
    assertTrue(
        cache
            .asMap()
            .values()
            .removeIf(
                value -> {
                  pack(cache, 1);
                  return true;
                }));
    assertNull(cache.getIfPresent(1));
  }
}
