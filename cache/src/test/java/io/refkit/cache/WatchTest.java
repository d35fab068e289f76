package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import io.refkit.cache.SoftCaches.Info;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Logs;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

class WatchTest {
  @Test
  void aMonitorSeesEveryCacheAndNeitherIsKeptAlive() {
    Fork.of(WatchTest.class, 32).run();
  }

  private static void aLeasingCacheIsToldOfToo() {
    List<Supplier<Optional<Info>>> readers = new ArrayList<>();
    Consumer<Supplier<Optional<Info>>> monitor = readers::add;
    SoftCaches.watch(monitor);
    try (var files =
        SoftCache.builder().name("watched files").buildLeasing(key -> "file", file -> {})) {
      files.lease(1).close();
      assertEquals(
          List.of(1L),
          readers.stream()
              .flatMap(reader -> reader.get().stream())
              .filter(cache -> cache.name().equals("watched files"))
              .map(cache -> cache.memory().entries())
              .toList());
    }
    Reference.reachabilityFence(monitor);
  }

  public static void main(String[] args) {
    List<Supplier<Optional<Info>>> readers = new ArrayList<>();
    Consumer<Supplier<Optional<Info>>> monitor =
        reader -> {
          readers.add(reader);
          throw new IllegalStateException("broken");
        };
    SoftCache<Object, Object> early = SoftCache.builder().name("early").build();
    try (Logs logs = new Logs()) {
      SoftCaches.watch(monitor);
      var late = SoftCache.builder().name("late").buildAsync();
      early.put(1, 1);
      assertEquals(
          List.of("early 1", "late 0"),
          readers.stream()
              .map(reader -> reader.get().orElseThrow())
              .map(cache -> cache.name() + " " + cache.memory().entries())
              .toList());
      assertFalse(logs.containing("monitor").isEmpty());
      Reference.reachabilityFence(List.of(late, monitor));
      late = null;
    }
    WeakReference<Object> dropped = new WeakReference<>(monitor);
    monitor = null;
    Heap.collectUntil(() -> readers.get(1).get().isEmpty() && dropped.refersTo(null));
    Reference.reachabilityFence(early);
    aLeasingCacheIsToldOfToo();
  }
}
