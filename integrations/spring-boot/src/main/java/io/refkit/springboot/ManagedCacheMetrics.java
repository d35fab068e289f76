package io.refkit.springboot;

import com.github.benmanes.caffeine.cache.Cache;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.binder.cache.CaffeineCacheMetrics;
import io.micrometer.core.instrument.config.MeterFilter;
import io.refkit.core.WeakRef;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.caffeine.CaffeineCache;
import org.springframework.core.Ordered;

/**
 * Gives each of the manager's caches the {@code cache.*} meters that Actuator gives only to those
 * that exist at the start, unless the application binds that cache itself. It keeps no cache alive.
 * Safe for any thread.
 */
final class ManagedCacheMetrics
    implements MeterBinder, MeterFilter, Ordered, CachingConfiguration.Observer {
  /*
   * Before Boot 4, the Prometheus registry drops a meter whose tag keys differ from those of an
   * earlier meter of its name. So ours must be gone before the application's first one is added,
   * which only a filter sees in time, and the other caches must take on the application's keys.
   *
   * A registry calls back under its own lock, so this class has none.
   */

  private static final String MANAGER_KEY = "cache.manager";
  private static final String MANAGER = "cacheManager";

  /** The keys that Micrometer's binder adds by itself. */
  private static final Set<String> BINDER_KEYS = Set.of("cache", "result", "cause");

  private final Map<String, WeakRef<Cache<?, ?>>> caches = new ConcurrentHashMap<>();
  private final List<Binding> bindings = new CopyOnWriteArrayList<>();
  private final AtomicBoolean keysAdopted = new AtomicBoolean();
  private volatile List<String> keys = List.of(MANAGER_KEY, "name");

  @Override
  public void added(CaffeineCache cache) {
    String name = cache.getName();
    boolean replaces = caches.put(name, new WeakRef<>(cache.getNativeCache())) != null;
    for (Binding binding : bindings) {
      if (replaces) {
        binding.withdraw(name);
        binding.metersOf(name).forEach(binding.registry::remove);
      }
      binding.bindIfAbsent(name);
    }
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    Binding binding = new Binding(registry);
    // Without Actuator, nobody installs the filter.
    registry.config().onMeterAdded(meter -> binding.withdraw(cacheOf(meter.getId())));
    bindings.add(binding);
    caches.keySet().forEach(binding::bindIfAbsent);
  }

  /** Changes no meter, but makes way for the application's. */
  @Override
  public Meter.Id map(Meter.Id id) {
    String name = cacheOf(id);
    if (name != null) {
      List<Tag> tags =
          id.getTags().stream().filter(t -> !BINDER_KEYS.contains(t.getKey())).toList();
      if (!Tags.of(tags).equals(tags(name))) {
        bindings.forEach(binding -> binding.withdraw(name));
        adopt(tags.stream().map(Tag::getKey).toList());
      }
    }
    return id;
  }

  /** Comes before the filters that add common tags. */
  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  private void adopt(List<String> applicationKeys) {
    if (!applicationKeys.equals(keys) && keysAdopted.compareAndSet(false, true)) {
      keys = applicationKeys;
      for (Binding binding : bindings) {
        for (String name : List.copyOf(binding.own.keySet())) {
          binding.withdraw(name);
          binding.bindIfAbsent(name);
        }
      }
    }
  }

  /** Returns which of the manager's caches a meter describes, if any. */
  private @Nullable String cacheOf(Meter.Id id) {
    if (!id.getName().startsWith("cache.")) {
      return null;
    }
    String name = id.getTag("cache");
    String manager = id.getTag(MANAGER_KEY);
    return name != null && caches.containsKey(name) && (manager == null || manager.equals(MANAGER))
        ? name
        : null;
  }

  private Tags tags(String name) {
    Map<String, String> actuator = Map.of(MANAGER_KEY, MANAGER, "name", name);
    return Tags.of(keys.stream().map(k -> Tag.of(k, actuator.getOrDefault(k, "none"))).toList());
  }

  /** The meters that this class has added to one registry, by cache. */
  private final class Binding {
    final MeterRegistry registry;
    final Map<String, List<Meter>> own = new ConcurrentHashMap<>();

    Binding(MeterRegistry registry) {
      this.registry = registry;
    }

    void bindIfAbsent(String name) {
      WeakRef<Cache<?, ?>> ref = caches.get(name);
      Cache<?, ?> cache = ref == null ? null : ref.get();
      if (cache != null && metersOf(name).isEmpty()) {
        new CaffeineCacheMetrics<>(cache, name, tags(name)).bindTo(registry);
        own.put(name, metersOf(name));
      }
    }

    void withdraw(@Nullable String name) {
      List<Meter> meters = name == null ? null : own.remove(name);
      if (meters != null) {
        meters.forEach(registry::remove);
      }
    }

    List<Meter> metersOf(String name) {
      return registry.getMeters().stream().filter(m -> name.equals(cacheOf(m.getId()))).toList();
    }
  }
}
