package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.LoadingCache;
import com.github.benmanes.caffeine.cache.Policy;
import com.google.common.collect.Maps;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.Spliterator;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentMap;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Promises of the collection interfaces that Guava's suites do not try, on every kind of view. */
class ViewFaultsTest {
  private static <V> List<ConcurrentMap<String, V>> caches() {
    return List.of(
        SoftCache.<String, V>create().asMap(),
        SoftCache.<String, V>from("expireAfterAccess=1h").keepWhileInUse().build().asMap(),
        SoftCache.<String, V>builder().buildAsync().synchronous().asMap());
  }

  private static <V> List<ConcurrentMap<String, V>> maps() {
    List<ConcurrentMap<String, V>> maps = new ArrayList<>(caches());
    maps.add(ReferenceMap.<String, V>builder().weakKeys().build());
    maps.add(new ConcurrentWeakHashMap<>());
    return maps;
  }

  @Test
  void aValueThatEqualsNothingStillMatchesItself() {
    record Unequal() {
      @Override
      public boolean equals(Object other) {
        return false;
      }

      @Override
      public int hashCode() {
        return 0;
      }
    }
    Object odd = new Unequal();
    List<Predicate<ConcurrentMap<String, Object>>> calls =
        List.of(
            map -> map.containsValue(odd),
            map -> map.entrySet().contains(Map.entry("k", odd)),
            map -> map.replace("k", odd, "next"),
            map -> map.remove("k", odd),
            map -> map.values().remove(odd),
            map -> map.entrySet().removeIf(entry -> true));
    for (ConcurrentMap<String, Object> map : maps()) {
      for (Predicate<ConcurrentMap<String, Object>> call : calls) {
        map.put("k", odd);
        assertTrue(call.test(map), "call " + calls.indexOf(call));
      }
    }
  }

  @Test
  void aBulkRemovalTakesOnlyWhatItJudgedAndSaysSo() {
    for (ConcurrentMap<String, Object> map : maps()) {
      // Its write stands for another thread's, between the judgement and the removal.
      class Judge extends java.util.AbstractList<Object> {
        private final boolean verdict;

        Judge(boolean verdict) {
          this.verdict = verdict;
          map.put("k", "judged");
        }

        @Override
        public boolean contains(Object element) {
          map.put("k", "newer");
          return verdict;
        }

        @Override
        public Object get(int index) {
          return "judged";
        }

        @Override
        public int size() {
          return 1;
        }
      }
      assertFalse(map.values().removeAll(new Judge(true)));
      assertFalse(map.values().retainAll(new Judge(false)));
      assertFalse(map.entrySet().retainAll(new Judge(false)));
      assertFalse(map.entrySet().removeIf(new Judge(true)::contains));
      assertEquals(Map.of("k", "newer"), map);
      assertTrue(map.keySet().removeIf(new Judge(true)::contains), "a key is judged alone");
      map.put("k", "again");
      assertFalse(map.keySet().removeIf(key -> map.remove(key) != null));
    }
  }

  @Test
  void spliteratorsKnowTheirKindAndSplitSmallMaps() {
    List<String> keys = IntStream.range(0, 300).mapToObj(String::valueOf).toList();
    for (ConcurrentMap<String, Object> map : maps()) {
      keys.forEach(key -> map.put(key, "same"));
      for (Collection<?> view : List.of(map.keySet(), map.values(), map.entrySet())) {
        Spliterator<?> parts = view.spliterator();
        assertEquals(view instanceof Set, parts.hasCharacteristics(Spliterator.DISTINCT));
        assertFalse(parts.hasCharacteristics(Spliterator.SIZED));
        assertEquals(keys.size(), parts.estimateSize());
        assertEquals(keys.size(), view.parallelStream().toList().size());
      }
    }
    java.lang.ref.Reference.reachabilityFence(keys);
  }

  @Test
  void aQuestionAboutNullIsAnsweredNo() {
    List<Object> nothing = Collections.singletonList(null);
    for (ConcurrentMap<String, Object> map : caches()) {
      map.put("k", "v");
      for (Object half : List.of(Maps.immutableEntry(null, "v"), Maps.immutableEntry("k", null))) {
        assertFalse(map.entrySet().contains(half) || map.entrySet().remove(half));
      }
      for (Collection<?> view : List.of(map.keySet(), map.values(), map.entrySet())) {
        assertFalse(view.containsAll(nothing) || view.removeAll(nothing));
      }
      assertThrows(NullPointerException.class, () -> map.containsValue(null));
    }
    Policy<String, String> policy =
        SoftCache.<String, String>from("expireAfterWrite=1h").build().policy();
    assertFalse(policy.refreshes().containsKey(null));
    assertThrows(
        NullPointerException.class, () -> policy.expireAfterWrite().orElseThrow().ageOf("k", null));
  }

  @Test
  void copiesOfEntriesSerializeWithoutTheirMap() throws Exception {
    for (ConcurrentMap<String, Object> map : maps()) {
      map.put("k", "v");
      byte[] bytes = SerializationTest.write(new ArrayList<>(map.entrySet()));
      assertEquals(List.of(Map.entry("k", "v")), SerializationTest.read(bytes));
    }
  }

  @Test
  void aGetAllThatFailsCountsEveryMiss() {
    LoadingCache<Integer, String> cache =
        SoftCache.from("recordStats")
            .build(
                key -> {
                  throw new IOException("down");
                });
    assertThrows(CompletionException.class, () -> cache.getAll(List.of(1, 2, 3)));
    assertThrows(NullPointerException.class, () -> cache.getAll(List.of(4, 5), keys -> null));
    assertEquals(5, cache.stats().missCount());
  }
}
