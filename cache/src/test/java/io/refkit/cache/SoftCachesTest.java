package io.refkit.cache;

import static java.lang.ref.Reference.reachabilityFence;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertLinesMatch;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.MemoryStats.Limit;
import io.refkit.cache.SoftCaches.Info;
import io.refkit.cache.internal.govern.Budget;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Scenarios;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The view of all caches, and their common cap. Both span a JVM, so each case has its own. */
class SoftCachesTest {
  private static final int MB = 1 << 20;

  public static void main(String[] args) throws ReflectiveOperationException {
    Scenarios.run(SoftCachesTest.class, args);
  }

  private static Fork fork(String... flags) {
    return Fork.of(SoftCachesTest.class, 128).with("-XX:+UseG1GC").with(flags);
  }

  @Test
  void theDataAndTheTableShowEachLiveCacheInAnyLocale() {
    fork("-Duser.language=de", "-Duser.country=DE").run("shown");
  }

  static void shown() {
    assertEquals(List.of(), SoftCaches.all());
    assertEquals(1, SoftCaches.report().lines().count());

    MemoryBudget budget = MemoryBudget.ofBytes(4 * MB);
    var tiles = SoftCache.builder().name("100%d tiles").budget(budget).recordStats().build();
    for (int i = 0; i < 1200; i++) {
      tiles.get(i, key -> new byte[1024]);
    }
    for (int i = 0; i < 400; i++) {
      assertNotNull(tiles.getIfPresent(i));
    }
    var idle = SoftCache.builder().buildAsync();

    List<Info> all = SoftCaches.all();
    assertEquals(List.of("100%d tiles", "unnamed"), all.stream().map(Info::name).toList());
    Info busy = all.get(0);
    assertEquals(1200, busy.memory().entries());
    assertEquals(tiles.memoryStats().estimatedBytes(), busy.memory().estimatedBytes());
    assertEquals(Optional.of(tiles.stats()), busy.stats());
    assertTrue(busy.missCost().orElseThrow().toNanos() > 0);
    assertSame(budget, busy.budget());
    assertEquals(Optional.empty(), all.get(1).stats());
    assertEquals(Optional.empty(), all.get(1).missCost());
    assertSame(MemoryBudget.shared(), all.get(1).budget());

    assertLinesMatch(
        List.of(
            "Cache +Entries +Bytes +Guessed +Allowance +Limited by +Hit rate +Miss",
            "100%d tiles +1,200 +1\\.[234] MB +- +4\\.0 MB +BUDGET +25\\.0% +\\d+\\.\\d [um]s",
            "unnamed +0 +0 B +- +\\d+\\.\\d [KM]B +HEAP +- +-"),
        SoftCaches.report().lines().toList());
    assertEquals(1, SoftCaches.report().lines().map(String::length).distinct().count());

    reachabilityFence(tiles);
    tiles = null;
    Heap.collectUntil(() -> SoftCaches.all().size() == 1);
    assertFalse(SoftCaches.report().contains("tiles"));
    reachabilityFence(List.of(idle, all));
  }

  @ParameterizedTest
  @CsvSource({"6.25%, 8", "12MB, 12"})
  void thePropertyCapsAllCachesTogether(String cap, String megabytes) {
    fork("-Drefkit.budget=" + cap).run("capped", megabytes);
  }

  static void capped(String megabytes) {
    long cap = Long.parseLong(megabytes) * MB;
    List<SoftCache<Object, Object>> caches =
        List.of(
            SoftCache.create(),
            SoftCache.builder().budget(MemoryBudget.ofBytes(64 * MB)).build(),
            SoftCache.builder().maximumSize(1_000_000).build());
    for (int i = 0; i < 12_000; i++) {
      caches.get(i % 3).put(i, new byte[8 * 1024]);
    }
    List<Info> all = SoftCaches.all();
    caches.forEach(SoftCache::cleanUp);
    long held = caches.stream().mapToLong(cache -> cache.memoryStats().estimatedBytes()).sum();
    assertTrue(held > cap / 2 && held <= cap, SoftCaches::report);
    all.forEach(info -> assertEquals(Limit.BUDGET, info.memory().limitedBy(), info.toString()));
    assertEquals(cap, MemoryBudget.shared().limit());
  }

  @Test
  void aBadPropertyFailsEachBuildUntilItIsMended() {
    fork("-Drefkit.budget=lots").run("refused");
  }

  static void refused() {
    for (int i = 0; i < 2; i++) {
      String message = assertThrows(IllegalArgumentException.class, SoftCache::create).getMessage();
      assertTrue(message.matches(".*refkit\\.budget .*25%.*512MB.*\"lots\""), message);
    }
    assertEquals(List.of(), SoftCaches.all());
    System.setProperty("refkit.budget", "1MB");
    SoftCache<Object, Object> cache = SoftCache.create();
    assertEquals(MB, SoftCaches.all().get(0).memory().allowanceBytes());
    reachabilityFence(cache);
  }

  @ParameterizedTest
  @CsvSource({
    "512MB, 536870912",
    "' 512 mb ', 536870912",
    "512m, 536870912",
    "1.5GiB, 1610612736",
    "64K, 65536",
    "1TB, 1099511627776",
    "1_000, 1000",
    "7B, 7"
  })
  void readsSizes(String text, long bytes) {
    assertEquals(bytes, Budget.parse("cap", text));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "0", "0%", "101%", "-1MB", "0.25", "1,5GB", "MB", "5 XB", "NaN%"})
  void refusesWhatIsNoSize(String text) {
    String message =
        assertThrows(IllegalArgumentException.class, () -> Budget.parse("cap", text)).getMessage();
    assertTrue(message.startsWith("cap ") && message.endsWith('"' + text + '"'), message);
  }
}
