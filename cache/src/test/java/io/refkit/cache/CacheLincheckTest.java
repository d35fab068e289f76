package io.refkit.cache;

import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;

import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.cache.internal.pack.Packings;
import io.refkit.core.RefHandler;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A cache is linearizable while its entries are evicted and expire. */
class CacheLincheckTest {

  private static final List<String> APART =
      List.of(
          ".internal.size.",
          ".internal.govern.",
          ".internal.evict.",
          ".TimerWheel",
          ".pack.Encoder",
          ".pack.Formats",
          ".Sums");

  private static SoftCache.Builder<Object, Object> builder() {
    return SoftCache.builder()
        .handler(RefHandler.builder().manual().build())
        .executor(Runnable::run);
  }

  @ParameterizedTest
  @ValueSource(classes = {Evicting.class, Expiring.class, Packing.class})
  void linearizable(Class<?> subject) {
    options().check(subject);
  }

  static ModelCheckingOptions options() {
    return new ModelCheckingOptions()
        .iterations(Integer.getInteger("refkit.scenarios", 3))
        .invocationsPerIteration(40)
        .actorsBefore(2)
        .actorsPerThread(2)
        .actorsAfter(2)
        // Sizing, governing and choosing a victim decide no result, and their loops look like
        // hangs.
        .addGuarantee(
            forClasses((String name) -> APART.stream().anyMatch(name::contains))
                .allMethods()
                .ignore())
        // Or the checker would copy the governor, with every cache of the JVM, for each run.
        .addGuarantee(
            forClasses("io.refkit.cache.internal.access.GovernedCache")
                .methods("requestQuota", "askFor")
                .ignore());
  }

  /** Nearly every call evicts. That must never show, because small integers are always in use. */
  @Param(name = "key", gen = IntGen.class, conf = "1:2")
  public static class Evicting {
    private final Cache<Integer, Integer> cache =
        builder().ticker(() -> 0).maximumSize(1).keepWhileInUse().build();

    @Operation
    public Integer get(@Param(name = "key") int key) {
      return cache.getIfPresent(key);
    }

    @Operation
    public Integer put(@Param(name = "key") int key, int value) {
      return cache.asMap().put(key, value);
    }

    @Operation
    public Integer remove(@Param(name = "key") int key) {
      return cache.asMap().remove(key);
    }

    @Operation
    public Integer merge(@Param(name = "key") int key, int value) {
      return cache.asMap().merge(key, value, (a, b) -> a + b > 0 ? (a + b) % 100 : null);
    }

    @Validate
    public void accountsAddUp() {
      Invariants.checkNow(cache);
    }
  }

  /** An entry may be packed at any time, and a read makes it an object again. Neither may show. */
  @Param(name = "key", gen = IntGen.class, conf = "1:1")
  @Param(name = "value", gen = IntGen.class, conf = "1:2")
  public static class Packing {
    private final SoftCache<Integer, String> cache =
        builder().ticker(() -> 0).pack(Codec.strings()).build();

    @Operation
    public void pack(@Param(name = "key") int key) {
      Packings.pack(cache.governed, key);
    }

    @Operation
    public String get(@Param(name = "key") int key) {
      return cache.getIfPresent(key);
    }

    @Operation
    public String put(@Param(name = "key") int key, @Param(name = "value") int value) {
      String old = cache.asMap().put(key, String.valueOf(value));
      pack(key);
      return old;
    }

    @Operation
    public boolean remove(@Param(name = "key") int key, @Param(name = "value") int value) {
      return cache.asMap().remove(key, String.valueOf(value));
    }

    @Validate
    public void accountsAddUp() {
      Invariants.checkNow(cache);
    }
  }

  /** Each step of the clock ends all that was written before it. */
  @Param(name = "key", gen = IntGen.class, conf = "1:2")
  public static class Expiring {
    private final AtomicLong clock = new AtomicLong();
    private final Cache<Integer, Integer> cache =
        builder()
            .ticker(clock::get)
            .expireAfterWrite(Duration.ofMillis(2))
            .evictionListener((key, value, cause) -> {})
            .build();

    @Operation
    public void timePasses() {
      clock.addAndGet(3_000_000);
      cache.cleanUp();
    }

    @Operation
    public Integer get(@Param(name = "key") int key) {
      return cache.getIfPresent(key);
    }

    @Operation
    public void put(@Param(name = "key") int key, int value) {
      cache.put(key, value);
    }

    @Operation
    public void invalidate(@Param(name = "key") int key) {
      cache.invalidate(key);
    }

    @Validate
    public void accountsAddUp() {
      Invariants.checkNow(cache);
    }
  }
}
