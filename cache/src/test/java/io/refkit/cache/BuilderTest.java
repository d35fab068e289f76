package io.refkit.cache;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.AsyncLoadingCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.github.benmanes.caffeine.cache.Policy;
import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.RemovalListener;
import com.github.benmanes.caffeine.cache.Weigher;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Specs and types are read as Caffeine's builder reads them. */
class BuilderTest {
  private static List<Object> settings(Policy<?, ?> policy) {
    return List.of(
        policy.isRecordingStats(),
        policy.eviction().filter(limit -> !limit.isWeighted()).map(Policy.Eviction::getMaximum),
        policy.expireAfterWrite().map(Policy.FixedExpiration::getExpiresAfter),
        policy.expireAfterAccess().map(Policy.FixedExpiration::getExpiresAfter),
        policy.refreshAfterWrite().map(Policy.FixedRefresh::getRefreshesAfter));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        " , ,",
        "maximumSize=0",
        " maximumSize = 9000 ,, recordStats,",
        "maximumSize=9000000000,initialCapacity=10,softValues",
        "expireAfterWrite=10M,expireAfterAccess=2h,refreshAfterWrite=30S",
        "expireAfterAccess=0s,expireAfterWrite=3D",
        "expireAfterWrite=PT1.5S,refreshAfterWrite=p1dt2h",
        "expireAfterWrite=100000d"
      })
  void aSpecMeansWhatItDoesToCaffeine(String spec) {
    assertEquals(
        settings(Caffeine.from(spec).build(key -> key).policy()),
        settings(SoftCache.from(spec).build(key -> key).policy()));
  }

  @Test
  void aSpecTakesABudget() {
    assertEquals(
        64 << 20, SoftCache.from("budget = 64 mb").build().governed.settings.budget.limit());
    assertEquals(
        Runtime.getRuntime().maxMemory() / 4.0,
        (double) SoftCache.from("budget=25%").build().governed.settings.budget.limit(),
        1);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          weakKeys | weakKeys | ReferenceMap
          weakValues | weakValues | ReferenceMap
          maximumWeight=5 | maximumWeight | budget=
          maximumsize=5 | maximumsize | maximumSize
          =5 | "" | The keys are
          recordStats, recordStats | recordStats | twice
          recordStats=false | recordStats | no value
          maximumSize | maximumSize | needs a value
          maximumSize= | maximumSize | needs a value
          maximumSize=-1 | maximumSize | -1
          maximumSize=1=2 | maximumSize | 1=2
          maximumSize=9223372036854775808 | maximumSize | whole number
          initialCapacity=2147483648 | initialCapacity | whole number
          expireAfterWrite=10 | expireAfterWrite | 10m
          expireAfterWrite=10ms | expireAfterWrite | 10ms
          expireAfterWrite=s | expireAfterWrite | 10m
          expireAfterAccess=-1s | expireAfterAccess | -1s
          expireAfterAccess=PT-1S | expireAfterAccess | negative
          refreshAfterWrite=0s | refreshAfterWrite | 0
          budget=0.25 | budget | 25%
          budget=101% | budget | 101%
          """)
  void aBadSpecIsRefusedByName(String spec, String key, String remedy) {
    String message =
        assertThrows(IllegalArgumentException.class, () -> SoftCache.from(spec)).getMessage();
    assertTrue(message.contains(key) && message.contains(remedy), message);
  }

  /** That this compiles is half of the test. */
  @Test
  void typesFollowFromTheAssignmentOrFromAFunction() {
    Weigher<String, List<String>> weigher = (key, list) -> list.size();
    RemovalListener<Object, Object> anything = (key, value, cause) -> {};
    Cache<String, Integer> assigned = SoftCache.builder().maximumSize(9).build();
    LoadingCache<String, Integer> loading =
        SoftCache.builder().removalListener(anything).build(key -> key.length());
    AsyncCache<String, Integer> async = SoftCache.from("maximumSize=9").buildAsync();
    AsyncLoadingCache<String, Integer> later =
        SoftCache.builder().buildAsync((key, on) -> completedFuture(key.length()));
    SoftCache<String, Integer> named = SoftCache.<String, Integer>builder().name("named").build();
    var weighed = SoftCache.builder().weigher(weigher).build();
    var listened =
        SoftCache.builder()
            .evictionListener((String key, Integer n, RemovalCause cause) -> {})
            .build();
    var timed =
        SoftCache.builder()
            .expireAfter(Expiries.creating((String key, Integer n) -> Duration.ofHours(n)))
            .build();
    var loaded = SoftCache.builder().build((String key) -> key.length());

    List<Cache<String, Integer>> all =
        List.of(
            assigned,
            loading,
            async.synchronous(),
            later.synchronous(),
            named,
            listened,
            timed,
            loaded);
    all.forEach(cache -> assertEquals(4, cache.get("four", String::length)));
    assertEquals("a", weighed.get("a", List::of).get(0));
  }

  @Test
  void typesThatWereNamedAreKept() {
    Weigher<CharSequence, Object> wider = (key, value) -> 1;
    var builder =
        SoftCache.<String, Number>builder()
            .weigher(wider)
            .keyWeigher(String::length)
            .removalListener((key, value, cause) -> assertEquals(4, key.length()));
    SoftCache.Builder<String, Number> named = builder;
    Supplier<SoftCache<String, Number>> later = named::build;
    var plain = builder.build();
    plain.put("half", 0.5);
    LoadingSoftCache<String, Number> loading = builder.build(String::length);
    SoftCache.Builder<String, Number> assigned = SoftCache.builder();
    assigned.weigher((key, value) -> key.length() + value.intValue());

    assertEquals(0.5, plain.getIfPresent("half"));
    assertEquals(4, loading.get("four"));
    assertEquals(0, later.get().estimatedSize());
    assertEquals(4, assigned.build().get("four", String::length));
  }

  @Test
  void settingsThatContradictEachOtherAreRefused() {
    Expiry<Object, Object> expiry = Expiries.creating((key, value) -> Duration.ZERO);
    assertThrows(
        IllegalStateException.class,
        () -> SoftCache.from("expireAfterWrite=1s").expireAfter(expiry));
    assertThrows(
        IllegalStateException.class,
        () -> SoftCache.builder().expireAfter(expiry).expireAfterAccess(Duration.ZERO));
    assertThrows(IllegalStateException.class, () -> SoftCache.from("maximumSize=1").maximumSize(2));
    assertThrows(IllegalStateException.class, () -> SoftCache.from("refreshAfterWrite=1s").build());
    assertThrows(
        IllegalStateException.class, () -> SoftCache.from("refreshAfterWrite=1s").buildAsync());
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "budget=", "maximumSize=", "expireAfterWrite=", "recordStats="})
  void anErrorQuotesLittleOfALongSpec(String start) {
    Throwable error =
        assertThrows(
            IllegalArgumentException.class, () -> SoftCache.from(start + "x".repeat(5000)));
    assertTrue(error.getMessage().contains("x".repeat(200)));
    for (Throwable each = error; each != null; each = each.getCause()) {
      assertFalse(each.getMessage().contains("x".repeat(201)));
    }
  }
}
