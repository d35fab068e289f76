package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.map.Strength;
import io.refkit.core.SimulatedCollector;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Every configuration is a correct map, also with collections between its calls. */
class MapContractTest {
  static <K, V> ReferenceMap.Builder<K, V> builder(Strength keys, Strength values) {
    ReferenceMap.Builder<K, V> builder = ReferenceMap.builder();
    builder =
        switch (keys) {
          case WEAK -> builder.weakKeys();
          case SOFT -> builder.softKeys();
          case STRONG -> builder;
        };
    return switch (values) {
      case WEAK -> builder.weakValues();
      case SOFT -> builder.softValues();
      case STRONG -> builder;
    };
  }

  static Stream<Arguments> strengths() {
    return Stream.of(Strength.values())
        .flatMap(keys -> Stream.of(Strength.values()).map(values -> Arguments.of(keys, values)));
  }

  @TestFactory
  List<DynamicTest> guava() {
    List<DynamicTest> suites = new ArrayList<>();
    for (Strength keys : Strength.values()) {
      for (Strength values : Strength.values()) {
        // Simulated, because the suites do not hold on to all that they put.
        suites.add(
            GuavaSuites.concurrentMap(
                keys + " " + values,
                () ->
                    MapContractTest.<String, String>builder(keys, values)
                        .handler(new SimulatedCollector().handler())
                        .build()));
      }
    }
    suites.add(
        GuavaSuites.concurrentMap(
            "identity",
            () -> ReferenceMap.<String, String>builder().weakKeys().identityKeys().build()));
    suites.add(
        GuavaSuites.concurrentMap(
            "one hash",
            () ->
                ReferenceMap.<String, String>builder()
                    .keyEquivalence(key -> 1, String::equals)
                    .build()));
    suites.add(GuavaSuites.mapWithNulls("ConcurrentWeakHashMap", ConcurrentWeakHashMap::new));
    return suites;
  }

  @ParameterizedTest
  @MethodSource("strengths")
  void followsAModel(Strength keys, Strength values) {
    for (int seed = 0; seed < 6; seed++) {
      Random random = new Random(seed);
      int hashes = seed % 2 == 0 ? 1000 : 5;
      SimulatedCollector gc = new SimulatedCollector();
      List<RemovalCause> told = new ArrayList<>();
      List<RemovalCause> owed = new ArrayList<>();
      Map<Key, Object> map =
          MapContractTest.<Key, Object>builder(keys, values)
              .handler(gc.handler())
              .removalListener((key, value, cause) -> told.add(cause))
              .build();
      Map<Key, Object> model = new HashMap<>();
      for (int step = 0; step < 3000; step++) {
        int id = random.nextInt(200);
        Key key = new Key(id, id % hashes);
        Object value = new Object();
        Object before = model.get(key);
        RemovalCause cause = null;
        switch (random.nextInt(8)) {
          case 0, 1 -> assertSame(model.put(key, value), map.put(key, value));
          case 2 -> assertSame(model.putIfAbsent(key, value), map.putIfAbsent(key, value));
          case 3 -> assertSame(model.remove(key), map.remove(key));
          case 4 -> {
            Object result = random.nextBoolean() ? value : null;
            assertSame(model.compute(key, (k, v) -> result), map.compute(key, (k, v) -> result));
          }
          case 5 -> assertSame(model.replace(key, value), map.replace(key, value));
          default -> {
            boolean ofKey = random.nextBoolean();
            if (before != null && (ofKey ? keys : values) != Strength.STRONG) {
              gc.release(
                  ofKey
                      ? model.keySet().stream().filter(key::equals).findAny().orElseThrow()
                      : before);
              model.remove(key);
              cause = RemovalCause.COLLECTED;
            }
            gc.exhaustHeap();
            assertEquals(model.size(), map.size(), "seed " + seed);
            assertEquals(model, new HashMap<>(map), "seed " + seed);
          }
        }
        if (before != null && model.get(key) != before) {
          owed.add(
              cause != null
                  ? cause
                  : model.containsKey(key) ? RemovalCause.REPLACED : RemovalCause.EXPLICIT);
        }
        assertSame(model.get(key), map.get(key), "seed " + seed);
      }
      gc.collect();
      assertEquals(owed, told, "seed " + seed);
    }
  }

  @Test
  void nullsMeanWhatTheyDoInHashMap() {
    Random random = new Random(1);
    Map<Integer, Integer> model = new HashMap<>();
    Map<Integer, Integer> map = new ConcurrentWeakHashMap<>();
    Supplier<Integer> any = () -> random.nextInt(3) == 0 ? null : random.nextInt(2);
    for (int step = 0; step < 20_000; step++) {
      Integer key = any.get();
      Integer a = any.get();
      Integer b = any.get();
      List<Function<Map<Integer, Integer>, Object>> calls =
          List.of(
              m -> m.put(key, a),
              m -> m.putIfAbsent(key, a),
              m -> m.remove(key),
              m -> m.remove(key, a),
              m -> m.replace(key, a),
              m -> m.replace(key, a, b),
              m -> m.getOrDefault(key, 7),
              m -> m.computeIfAbsent(key, k -> a),
              m -> m.computeIfPresent(key, (k, v) -> a),
              m -> m.compute(key, (k, v) -> v == null ? a : b),
              m -> m.merge(key, 1, (x, y) -> a),
              m -> m.containsValue(a),
              m -> m.keySet().remove(key));
      Function<Map<Integer, Integer>, Object> call = calls.get(random.nextInt(calls.size()));
      assertEquals(call.apply(model), call.apply(map), "step " + step);
      assertEquals(model, map, "step " + step);
    }
  }

  @Test
  void builderNamesAConflict() {
    var refused =
        assertThrows(
            IllegalStateException.class, () -> ReferenceMap.builder().weakKeys().softKeys());
    assertTrue(refused.getMessage().contains("softKeys"));
    assertThrows(
        IllegalStateException.class,
        () -> ReferenceMap.builder().identityKeys().keyEquivalence(k -> 1, (a, b) -> true));
    assertThrows(IllegalArgumentException.class, () -> new ConcurrentWeakHashMap<>(-1));
    assertThrows(IllegalArgumentException.class, () -> new ConcurrentWeakHashMap<>(1, Float.NaN));
  }
}
