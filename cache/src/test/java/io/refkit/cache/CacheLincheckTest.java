package io.refkit.cache;

import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;

import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.cache.internal.pack.Packings;
import io.refkit.core.RefHandler;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.jetbrains.kotlinx.lincheck.Actor;
import org.jetbrains.kotlinx.lincheck.execution.ExecutionScenario;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A cache is linearizable while its entries are evicted and expire. */
@Tag("lincheck")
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

  /** Random scenarios seldom meet on one key, so they run only with {@code -Drefkit.scenarios}. */
  @ParameterizedTest
  @CsvSource({
    "Evicting, put:1:1 get:1, put:1:2 get:1",
    "Evicting, merge:1:1 put:2:1, merge:1:2 remove:1",
    "Expiring, put:1:1 timePasses get:1, put:1:2 invalidate:1",
    "Packing, put:1:1 pack:1 get:1, put:1:2 remove:1:2"
  })
  void linearizable(String name, String one, String other) throws Exception {
    race(Class.forName(CacheLincheckTest.class.getName() + "$" + name), one, other, 40);
  }

  /** Checks two threads' calls, each of which is a method's name and its numbers, with colons. */
  static void race(Class<?> subject, String one, String other, int interleavings) throws Exception {
    options()
        .addCustomScenario(
            new ExecutionScenario(
                List.of(), List.of(calls(subject, one), calls(subject, other)), List.of(), null))
        .invocationsPerIteration(interleavings)
        .check(subject);
  }

  private static List<Actor> calls(Class<?> subject, String script) throws Exception {
    List<Actor> calls = new ArrayList<>();
    for (String call : script.split(" ", -1)) {
      String[] words = call.split(":", -1);
      List<Integer> numbers = Arrays.stream(words).skip(1).map(Integer::valueOf).toList();
      Class<?>[] types = Collections.nCopies(numbers.size(), int.class).toArray(Class<?>[]::new);
      calls.add(new Actor(subject.getMethod(words[0], types), numbers));
    }
    return calls;
  }

  private static ModelCheckingOptions options() {
    return new ModelCheckingOptions()
        .iterations(Integer.getInteger("refkit.scenarios", 0))
        .minimizeFailedScenario(false)
        .actorsBefore(0)
        .actorsPerThread(2)
        .actorsAfter(0)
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
