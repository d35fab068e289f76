package io.refkit.cache;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import com.github.benmanes.caffeine.cache.Policy;
import com.github.benmanes.caffeine.cache.stats.CacheStats;
import io.refkit.cache.ComparedCache.Extra;
import io.refkit.cache.ComparedCache.Life;
import io.refkit.cache.ComparedCache.Mix;
import io.refkit.cache.internal.pack.Packings;
import io.refkit.testkit.Logs;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/**
 * Drives a cache and Caffeine with the same seeded calls, and compares results, exceptions, stats,
 * notices, loads and lives after each. {@code -Drefkit.steps} makes the runs longer.
 */
@SuppressWarnings("FutureReturnValueIgnored") // the futures are results to compare
class CaffeineComparisonTest {
  private static final int STEPS = Integer.getInteger("refkit.steps", 250);
  private static final int KEYS = 6;
  private static final String[] ANSWERS = {"a", "b", "c", "d", "a", "b", null, "!"};
  private static final Duration LIFE = Duration.ofSeconds(570);

  private final Logger peersLog = Logger.getLogger("com.github.benmanes.caffeine");
  private final Logs logs = new Logs();

  /** What is drawn for one call. */
  private record Args(int key, List<Integer> keys, String value, String other) {}

  /**
   * @param waits whether it waits for futures in flight, which are therefore ended first
   */
  private record Call(String name, boolean waits, BiFunction<ComparedCache, Args, Object> body) {}

  @BeforeEach
  void quiet() {
    peersLog.setLevel(Level.OFF);
  }

  @AfterEach
  void restore() {
    peersLog.setLevel(null);
    logs.close();
  }

  @TestFactory
  Stream<DynamicTest> everyMixOfSettings() {
    List<Mix> mixes = new ArrayList<>();
    for (Life life : Life.values()) {
      for (int bits = 0; bits < 8; bits++) {
        boolean async = (bits & 1) != 0;
        boolean refresh = (bits & 2) != 0;
        boolean bulk = (bits & 4) != 0;
        mixes.add(new Mix(async, life, refresh, bulk, 100, Extra.NONE));
        mixes.add(new Mix(async, life, refresh, bulk, 100, Extra.KEEP));
        mixes.add(new Mix(async, life, refresh, bulk, 100, Extra.PACK));
        mixes.add(new Mix(async, life, refresh, bulk, 0, Extra.NONE));
      }
    }
    return IntStream.range(0, mixes.size())
        .mapToObj(i -> dynamicTest(mixes.get(i).toString(), () -> compare(mixes.get(i), i)));
  }

  private static void compare(Mix mix, long seed) {
    Random random = new Random(seed);
    AtomicLong clock = new AtomicLong(Long.MAX_VALUE - MINUTES.toNanos(STEPS / 2)); // it wraps
    ComparedCache peer = new ComparedCache(mix, clock::get, true);
    ComparedCache ours = new ComparedCache(mix, clock::get, false);
    List<Call> calls = calls(mix);
    Deque<String> history = new ArrayDeque<>();
    for (int step = 0; step < STEPS; step++) {
      int key = random.nextInt(KEYS);
      Args args =
          new Args(
              key,
              List.of(key, random.nextInt(KEYS), (key + 1) % KEYS),
              ANSWERS[random.nextInt(4)],
              ANSWERS[random.nextInt(4)]);
      String answer = ANSWERS[random.nextInt(ANSWERS.length)];
      boolean late = random.nextBoolean();
      Call call = random.nextInt(6) == 0 ? END : calls.get(random.nextInt(calls.size()));
      history.add(step + " " + call.name + " " + args + " " + answer + (late ? " late" : ""));
      if (history.size() > 12) {
        history.remove();
      }
      Supplier<String> where = () -> String.join("\n", history) + "\n";
      if (mix.extra() == Extra.PACK) {
        args.keys.forEach(each -> Packings.pack(((SoftCache<?, ?>) ours.cache).governed, each));
      }
      List<String> outcomes = new ArrayList<>();
      for (ComparedCache side : List.of(peer, ours)) {
        // Only in Caffeine does a function that fails, or gives nothing, discard a refresh.
        boolean waits = call.waits && (mix.async() || answer == null || answer.equals("!"));
        while (waits && side.endOldest()) {
          side.cache.cleanUp();
        }
        side.answer = answer;
        side.late = late && !waits;
        outcomes.add(outcome(() -> call.body.apply(side, args)));
      }
      assertEquals(outcomes.get(0), outcomes.get(1), where);
      clock.addAndGet(MINUTES.toNanos(1));
      assertEquals(state(peer), state(ours), where);
    }
    while (ours.endOldest()) {
      ours.cache.cleanUp();
    }
    Invariants.check((SoftCache<?, ?>) ours.cache);
  }

  private static String outcome(Supplier<Object> call) {
    try {
      Object result = call.get();
      if (result instanceof CompletableFuture<?> future) {
        return future.isDone() ? "future of " + outcome(future::join) : "in flight";
      }
      return String.valueOf(result);
    } catch (CompletionException failure) {
      return "wrapped " + failure.getCause().getClass();
    } catch (RuntimeException failure) {
      return failure.getClass().toString();
    }
  }

  private static String state(ComparedCache side) {
    side.cache.cleanUp();
    Policy<Integer, String> policy = side.cache.policy();
    Map<Integer, String> entries = new TreeMap<>();
    for (int key = -1; key < KEYS; key++) {
      Policy.CacheEntry<Integer, String> entry = policy.getEntryIfPresentQuietly(key);
      if (entry != null) {
        long minutes = Math.min(1000, entry.expiresAfter().toMinutes());
        long fresh = Math.min(1000, entry.refreshableAfter().toMinutes());
        entries.put(key, entry.getValue() + " for " + minutes + ", fresh for " + fresh);
      }
    }
    CacheStats stats = side.cache.stats();
    List<Object> state =
        List.of(
            entries,
            "size " + side.cache.estimatedSize(),
            "refreshes " + new TreeSet<>(policy.refreshes().keySet()),
            "hits " + stats.hitCount(),
            "misses " + stats.missCount(),
            "loads " + stats.loadSuccessCount(),
            "failures " + stats.loadFailureCount(),
            "evictions " + stats.evictionCount() + " of weight " + stats.evictionWeight(),
            side.events.stream().sorted().toList());
    side.events.clear();
    return state.toString();
  }

  private static final Call END = new Call("end", false, (s, a) -> s.endOldest());

  private static Call call(String name, BiFunction<ComparedCache, Args, Object> body) {
    return new Call(name, false, body);
  }

  private static Call waiting(String name, BiFunction<ComparedCache, Args, Object> body) {
    return new Call(name, true, body);
  }

  private static Call command(String name, BiConsumer<ComparedCache, Args> body) {
    return call(
        name,
        (side, args) -> {
          body.accept(side, args);
          return "done";
        });
  }

  private static List<Call> calls(Mix mix) {
    List<Call> calls = new ArrayList<>(cacheCalls());
    calls.addAll(mapCalls());
    if (mix.async()) {
      calls.addAll(futureCalls());
    }
    if (mix.life() == Life.VARIABLE) {
      calls.addAll(expiryCalls());
    }
    return calls;
  }

  private static List<Call> cacheCalls() {
    return List.of(
        waiting("get", (s, a) -> s.cache.get(a.key)),
        waiting("get with a function", (s, a) -> s.cache.get(a.key, key -> s.give())),
        call("getIfPresent", (s, a) -> s.cache.getIfPresent(a.key)),
        waiting("getAll", (s, a) -> s.cache.getAll(a.keys)),
        waiting("getAll with a function", (s, a) -> s.cache.getAll(a.keys, s::giveAll)),
        call("getAllPresent", (s, a) -> s.cache.getAllPresent(a.keys)),
        command("put", (s, a) -> s.cache.put(a.key, a.value)),
        command("put null", (s, a) -> s.cache.put(a.key, null)),
        command("putAll", (s, a) -> s.cache.putAll(Map.of(a.key, a.value, -1, a.other))),
        command("invalidate", (s, a) -> s.cache.invalidate(a.key)),
        command(
            "invalidateAll",
            (s, a) -> {
              if (a.key == 0) {
                s.cache.invalidateAll();
              } else {
                s.cache.invalidateAll(a.keys.subList(0, 2));
              }
            }),
        call("refresh", (s, a) -> s.cache.refresh(a.key)),
        call("refreshAll", (s, a) -> s.cache.refreshAll(a.keys)),
        call("getIfPresentQuietly", (s, a) -> s.cache.policy().getIfPresentQuietly(a.key)));
  }

  private static List<Call> mapCalls() {
    return List.of(
        call("map.get", (s, a) -> s.cache.asMap().get(a.key)),
        call("map.containsKey", (s, a) -> s.cache.asMap().containsKey(a.key)),
        call("map.containsValue", (s, a) -> s.cache.asMap().containsValue(a.value)),
        call("map.entrySet", (s, a) -> new TreeMap<>(s.cache.asMap())),
        waiting("map.put", (s, a) -> s.cache.asMap().put(a.key, a.value)),
        waiting("map.putIfAbsent", (s, a) -> s.cache.asMap().putIfAbsent(a.key, a.value)),
        waiting("map.remove", (s, a) -> s.cache.asMap().remove(a.key)),
        waiting("map.remove if", (s, a) -> s.cache.asMap().remove(a.key, a.other)),
        waiting("map.replace", (s, a) -> s.cache.asMap().replace(a.key, a.value)),
        waiting("map.replace if", (s, a) -> s.cache.asMap().replace(a.key, a.other, a.value)),
        waiting("map.compute", (s, a) -> s.cache.asMap().compute(a.key, (k, v) -> s.give())),
        waiting(
            "map.computeIfAbsent", (s, a) -> s.cache.asMap().computeIfAbsent(a.key, k -> s.give())),
        waiting(
            "map.computeIfPresent",
            (s, a) -> s.cache.asMap().computeIfPresent(a.key, (k, v) -> s.give())),
        waiting("map.merge", (s, a) -> s.cache.asMap().merge(a.key, a.value, (v, w) -> s.give())),
        waiting("map.removeIf", (s, a) -> s.cache.asMap().values().removeIf(a.value::equals)));
  }

  private static List<Call> futureCalls() {
    return List.of(
        call("async.get", (s, a) -> s.async.get(a.key)),
        call("async.get with a function", (s, a) -> s.async.get(a.key, key -> s.give())),
        call("async.get with a future", (s, a) -> s.async.get(a.key, (key, on) -> s.future())),
        call(
            "async.get that throws",
            (s, a) -> s.async.get(a.key, (key, on) -> completedFuture(s.give()))),
        call("async.getIfPresent", (s, a) -> s.async.getIfPresent(a.key)),
        call("async.getAll", (s, a) -> s.async.getAll(a.keys)),
        call(
            "async.getAll with a function",
            (s, a) -> s.async.getAll(a.keys, keys -> s.giveAll(keys))),
        command("async.put", (s, a) -> s.async.put(a.key, s.future())),
        call("futures.get", (s, a) -> s.async.asMap().get(a.key)),
        call("futures.keySet", (s, a) -> new TreeSet<>(s.async.asMap().keySet())),
        call("futures.put", (s, a) -> s.async.asMap().put(a.key, s.future())),
        call("futures.putIfAbsent", (s, a) -> s.async.asMap().putIfAbsent(a.key, s.future())),
        call("futures.replace", (s, a) -> s.async.asMap().replace(a.key, s.future())),
        call("futures.remove", (s, a) -> s.async.asMap().remove(a.key)),
        call("futures.compute", (s, a) -> s.async.asMap().compute(a.key, (k, v) -> s.future())),
        call(
            "futures.computeIfAbsent",
            (s, a) -> s.async.asMap().computeIfAbsent(a.key, k -> s.future())),
        call(
            "futures.computeIfPresent",
            (s, a) -> s.async.asMap().computeIfPresent(a.key, (k, v) -> s.future())),
        call("futures.merge", (s, a) -> s.async.asMap().merge(a.key, s.future(), (v, w) -> w)));
  }

  private static List<Call> expiryCalls() {
    return List.of(
        waiting("lives.put", (s, a) -> lives(s).put(a.key, a.value, LIFE)),
        waiting("lives.putIfAbsent", (s, a) -> lives(s).putIfAbsent(a.key, a.value, LIFE)),
        waiting("lives.compute", (s, a) -> lives(s).compute(a.key, (k, v) -> s.give(), LIFE)),
        call("lives.getExpiresAfter", (s, a) -> lives(s).getExpiresAfter(a.key)),
        command("lives.setExpiresAfter", (s, a) -> lives(s).setExpiresAfter(a.key, LIFE)));
  }

  private static Policy.VarExpiration<Integer, String> lives(ComparedCache side) {
    return side.cache.policy().expireVariably().orElseThrow();
  }
}
