package io.refkit.springboot;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.binder.cache.CaffeineCacheMetrics;
import io.micrometer.core.instrument.search.Search;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.springframework.cache.caffeine.CaffeineCache;

/**
 * Gives each of the manager's caches the {@code cache.*} meters that Actuator gives only to those
 * that exist at the start. It keeps no cache alive. Safe for any thread.
 */
final class ManagedCacheMetrics implements MeterBinder, CachingConfiguration.Observer {
  private final Map<String, MeterBinder> binders = new HashMap<>();
  private final List<MeterRegistry> registries = new ArrayList<>();

  @Override
  public synchronized void added(CaffeineCache cache) {
    String name = cache.getName();
    MeterBinder binder = new CaffeineCacheMetrics<>(cache.getNativeCache(), name, tags(name));
    binders.put(name, binder);
    registries.forEach(registry -> bind(name, binder, registry));
  }

  @Override
  public synchronized void bindTo(MeterRegistry registry) {
    registries.add(registry);
    binders.forEach((name, binder) -> bind(name, binder, registry));
  }

  /** Meters that are there already are Actuator's, or read a cache that has been replaced. */
  private static void bind(String name, MeterBinder binder, MeterRegistry registry) {
    Search.in(registry)
        .name(meter -> meter.startsWith("cache."))
        .tags(tags(name))
        .meters()
        .forEach(registry::remove);
    binder.bindTo(registry);
  }

  /** Actuator's tags, since Prometheus wants all meters of a name to have the same keys. */
  private static Tags tags(String name) {
    return Tags.of("cache.manager", "cacheManager", "name", name);
  }
}
