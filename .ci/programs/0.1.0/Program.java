package programs;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.RemovalListener;
import com.github.benmanes.caffeine.cache.Weigher;
import io.refkit.cache.ConcurrentWeakHashMap;
import io.refkit.cache.Interner;
import io.refkit.cache.LoadingSoftCache;
import io.refkit.cache.MemoryBudget;
import io.refkit.cache.MemoryStats;
import io.refkit.cache.ReferenceMap;
import io.refkit.cache.SoftCache;
import io.refkit.cache.WeakThreadLocal;
import io.refkit.cleaner.Handle;
import io.refkit.cleaner.ResourceBudget;
import io.refkit.cleaner.ResourceCleaner;
import io.refkit.core.RefHandler;
import io.refkit.core.RefQueue;
import io.refkit.core.SimulatedCollector;
import io.refkit.core.WeakRef;
import io.refkit.mybatis.SoftEviction;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.ibatis.cache.impl.PerpetualCache;

/** Calls to release 0.1.0, in the forms whose types javac has to infer. */
public final class Program {
  public static void main(String[] args) throws Exception {
    loaders();
    builders();
    maps();
    references();
    cleaner();
    RefHandler.shutdownShared();
  }

  private static void loaders() {
    var lambda = SoftCache.<String, Integer>builder().build(key -> key.length());
    expect(3, lambda.get("abc").intValue());
    expect("A", SoftCache.<String, String>builder().build(String::toUpperCase).get("a").trim());

    CacheLoader<Object, String> ofAnyKey = Object::toString;
    LoadingSoftCache<Integer, String> wide = SoftCache.<Integer, String>builder().build(ofAnyKey);
    var inferred = SoftCache.<Integer, String>builder().build(ofAnyKey);
    expect(wide.get(1), inferred.get(1));

    LoadingCache<String, String> declared =
        SoftCache.<String, String>builder()
            .build(
                new CacheLoader<>() {
                  @Override
                  public String load(String key) {
                    return key;
                  }
                });
    // With var, this loader needs its type arguments since 0.2.0, as the upgrade notes say.
    var spelledOut =
        SoftCache.<String, String>builder()
            .build(
                new CacheLoader<String, String>() {
                  @Override
                  public String load(String key) {
                    return key;
                  }
                });
    expect(declared.get("a"), spelledOut.get("a"));
  }

  private static void builders() {
    Weigher<Object, Object> ofAnyEntry = (key, value) -> 1;
    RemovalListener<Object, Object> ofAnyRemoval = (key, value, cause) -> {};
    SoftCache.Builder<String, byte[]> builder = SoftCache.builder();
    builder = builder.weigher(ofAnyEntry).removalListener(ofAnyRemoval).keyWeigher(String::length);
    Cache<String, byte[]> declared = builder.maximumSize(10).build();
    expect(2, declared.get("a", key -> new byte[2]).length);

    var chained =
        SoftCache.<String, List<String>>builder()
            .name("lists")
            .weigher((key, value) -> key.length() + value.size())
            .removalListener((String key, List<String> value, RemovalCause cause) -> {})
            .expireAfterWrite(Duration.ofHours(1))
            .ticker(System::nanoTime)
            .budget(MemoryBudget.ofBytes(1 << 20))
            .recordStats()
            .build();
    expect("a", chained.get("a", List::of).get(0));
    expect(1L, chained.stats().missCount());

    MemoryStats stats = chained.memoryStats();
    var copy =
        new MemoryStats(
            stats.entries(),
            stats.estimatedBytes(),
            stats.allowanceBytes(),
            stats.limitedBy(),
            stats.pinnedBytes(),
            stats.applicationBytes(),
            stats.shedByPressure(),
            stats.clearedByGc());
    expect(1L, copy.entries());

    var mapper = new SoftEviction(new PerpetualCache("mapper"));
    mapper.putObject("a", "b");
    expect("b", mapper.getObject("a"));
  }

  private static void maps() {
    var copied = new ConcurrentWeakHashMap<>(Map.of("a", 1));
    expect(3, copied.merge("a", 2, Integer::sum));

    var byCase =
        ReferenceMap.<String, Integer>builder()
            .weakKeys()
            .keyEquivalence(key -> key.toLowerCase().hashCode(), String::equalsIgnoreCase)
            .removalListener((key, value, cause) -> {})
            .build();
    byCase.put("a", 1);
    expect(1, byCase.get("A"));

    expect(1, Interner.<String>weak().intern("a").length());
    try (var local = WeakThreadLocal.withInitial(StringBuilder::new)) {
      expect(1, local.get().append('a').length());
    }
  }

  private static void references() {
    var collector = new SimulatedCollector();
    var queue = new RefQueue<List<String>>(collector.handler());
    var referent = new ArrayList<String>();
    var reference = new WeakRef<>(referent, queue) {};
    collector.release(referent);
    collector.collect();
    expect(reference, queue.poll());
  }

  private static void cleaner() {
    var budget = ResourceBudget.ofBytes(100);
    try (var cleaner = ResourceCleaner.builder().name("buffers").leakListener(leak -> {}).build();
        var handle = cleaner.allocate(budget, 10, StringBuilder::new, text -> text.setLength(0));
        Handle<List<String>> child = handle.child(new ArrayList<>(), List::clear)) {
      expect(1, handle.use(text -> text.append('a').length()));
      expect(true, child.use(List::isEmpty));
      expect(10L, budget.used());
      var stats = cleaner.stats();
      var copy = new ResourceCleaner.Stats(stats.registered(), 0, 0, 0, 0, 0, 0, 0);
      expect(stats.open(), copy.open());
    }
  }

  private static void expect(Object expected, Object actual) {
    if (!expected.equals(actual)) {
      throw new AssertionError("Expected " + expected + ", but got " + actual);
    }
  }
}
