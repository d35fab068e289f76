package io.refkit.benchmarks.costs;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.refkit.benchmarks.peers.Subject;
import io.refkit.cache.SoftCache;
import io.refkit.examples.race.ChildJvm;
import java.util.Map;

/**
 * Times a fresh JVM's first cache, up to its first hit. It calls the libraries directly, because
 * the benchmarks' own wrappers would load classes too.
 */
public final class FirstCache {
  private FirstCache() {}

  /** Takes the subject. */
  public static void main(String[] args) {
    long start = System.nanoTime();
    Cache<String, String> cache =
        args[0].equals(Subject.OURS)
            ? SoftCache.create()
            : Caffeine.newBuilder().maximumSize(10_000).build();
    cache.put("key", "value");
    requireNonNull(cache.getIfPresent("key"));
    double millis = (System.nanoTime() - start) / 1e6;
    ChildJvm.report(Map.of("millis", millis));
  }
}
