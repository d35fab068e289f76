package io.refkit.benchmarks.peers;

import com.blogspot.mydailyjava.weaklockfree.WeakConcurrentMap;
import com.google.common.collect.MapMaker;
import io.refkit.cache.ConcurrentWeakHashMap;
import java.util.Collections;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A map with weak keys under test. */
public record WeakMap(
    UnaryOperator<@Nullable Object> get, BiConsumer<Object, Object> put, Consumer<Object> remove) {
  /** Creates a map by name. */
  public static WeakMap named(String name) {
    return switch (name) {
      case "Refkit" -> of(new ConcurrentWeakHashMap<>());
      case "ConcurrentHashMap" -> of(new ConcurrentHashMap<>());
      case "WeakHashMap" -> of(Collections.synchronizedMap(new WeakHashMap<>()));
      case "Guava" -> of(new MapMaker().concurrencyLevel(16).weakKeys().makeMap());
      case "weak-lock-free" -> {
        WeakConcurrentMap<Object, Object> map =
            new WeakConcurrentMap<>(true); // with its own thread
        yield new WeakMap(map::getIfPresent, map::put, map::remove);
      }
      default -> throw new IllegalArgumentException(name);
    };
  }

  private static WeakMap of(Map<Object, Object> map) {
    return new WeakMap(map::get, map::put, map::remove);
  }
}
