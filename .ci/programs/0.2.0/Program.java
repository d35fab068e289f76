package programs;

import static java.util.concurrent.TimeUnit.MINUTES;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.AsyncLoadingCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.stats.ConcurrentStatsCounter;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.refkit.cache.LeasingCache;
import io.refkit.cache.MemoryBudget;
import io.refkit.cache.MemoryStats;
import io.refkit.cache.SoftCache;
import io.refkit.cache.SoftCaches;
import io.refkit.cleaner.ResourceBudget;
import io.refkit.core.RefHandler;
import io.refkit.hibernate.SoftRegionFactory;
import io.refkit.micrometer.BudgetMetrics;
import io.refkit.micrometer.SoftCacheMetrics;
import io.refkit.springboot.RefkitAutoConfiguration;
import java.io.StringReader;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.hibernate.cache.spi.RegionFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;

/** Calls to what release 0.2.0 added, in the forms whose types javac has to infer. */
public final class Program {
  public static void main(String[] args) throws Exception {
    loaders();
    builders();
    futures();
    leases();
    monitoring();
    hosts();
    RefHandler.shutdownShared();
  }

  /** As with Caffeine, the variable or the loader gives the types. */
  private static void loaders() {
    LoadingCache<String, Integer> lambda = SoftCache.builder().build(key -> key.length());
    var typedLambda = SoftCache.builder().build((String key) -> key.length());
    expect(lambda.get("abc"), typedLambda.get("abc").intValue());

    CacheLoader<Object, String> ofAnyKey = Object::toString;
    LoadingCache<Integer, String> wide = SoftCache.builder().build(ofAnyKey);
    LoadingCache<Integer, String> diamond =
        SoftCache.builder()
            .refreshAfterWrite(1, MINUTES)
            .build(
                new CacheLoader<>() {
                  @Override
                  public String load(Integer key) {
                    return key.toString();
                  }
                });
    expect(wide.get(1), diamond.get(1));
  }

  private static void builders() {
    Cache<String, List<String>> fromSpec = SoftCache.from("maximumSize=10,recordStats").build();
    expect("a", fromSpec.get("a", List::of).get(0));

    var narrowed =
        SoftCache.builder()
            .weigher((String key, byte[] value) -> value.length)
            .expireAfter(Expiry.creating((String key, byte[] value) -> Duration.ofHours(1)))
            .evictionListener((String key, byte[] value, RemovalCause cause) -> {})
            .recordStats(ConcurrentStatsCounter::new)
            .executor(Runnable::run)
            .initialCapacity(10)
            .softValues()
            .keepWhileInUse()
            .build();
    expect(2, narrowed.get("ab", key -> new byte[key.length()]).length);
  }

  private static void futures() {
    AsyncCache<String, Integer> manual = SoftCache.builder().buildAsync();
    AsyncLoadingCache<String, Integer> loading =
        SoftCache.builder().buildAsync(key -> key.length());
    AsyncLoadingCache<String, Integer> composing =
        SoftCache.builder()
            .buildAsync((key, executor) -> CompletableFuture.supplyAsync(key::length, executor));
    expect(1, manual.get("a", key -> key.length()).join());
    expect(loading.get("ab").join(), composing.get("ab").join());
  }

  private static void leases() throws Exception {
    try (LeasingCache<String, StringReader> readers =
            SoftCache.builder()
                .maximumSize(2)
                .buildLeasing(StringReader::new, StringReader::close);
        var texts =
            SoftCache.<String, StringBuilder>builder()
                .buildLeasing(key -> new StringBuilder(key), text -> text.setLength(0));
        var lease = readers.lease("a", Duration.ofMinutes(1))) {
      expect((int) 'a', lease.get().read());
      expect(2, texts.use("ab", StringBuilder::length));
    }
  }

  private static void monitoring() {
    SoftCache<String, String> cache = SoftCache.builder().name("watched").build();
    cache.put("a", "b");
    var info =
        SoftCaches.all().stream().filter(each -> each.name().equals("watched")).findAny().get();
    var copy =
        new SoftCaches.Info(
            info.id(), info.name(), info.memory(), info.stats(), info.missCost(), info.budget());
    MemoryStats stats = copy.memory();
    expect(cache.estimatedSize(), stats.entries());
    SoftCaches.watch(reader -> reader.get().map(SoftCaches.Info::name));

    // An application may implement the interface, for a proxy or a test.
    var bean =
        new SoftCaches.CachesMXBean() {
          @Override
          public String getReport() {
            return SoftCaches.report();
          }

          @Override
          public Map<String, Long> getBytes() {
            return Map.of();
          }

          @Override
          public int invalidateAll(String name) {
            return 0;
          }
        };
    expect(true, bean.getReport().contains("watched"));

    var registry = new SimpleMeterRegistry();
    new SoftCacheMetrics().bindTo(registry);
    new BudgetMetrics(MemoryBudget.shared(), "heap").bindTo(registry);
    new BudgetMetrics(ResourceBudget.ofBytes(1), "native").bindTo(registry);
    expect(1.0, registry.get("refkit.cache.size").tag("cache", "watched").gauge().value());
    cache.invalidateAll();
  }

  private static void hosts() {
    RegionFactory regions = new SoftRegionFactory();
    expect(true, regions.nextTimestamp() > 0);
    // Applications name this class to exclude it, or to order their own configuration.
    expect(true, RefkitAutoConfiguration.class.isAnnotationPresent(AutoConfiguration.class));
  }

  private static void expect(Object expected, Object actual) {
    if (!expected.equals(actual)) {
      throw new AssertionError("Expected " + expected + ", but got " + actual);
    }
  }
}
