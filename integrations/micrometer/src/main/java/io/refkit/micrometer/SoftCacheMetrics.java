package io.refkit.micrometer;

import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.refkit.cache.MemoryBudget;
import io.refkit.cache.MemoryStats;
import io.refkit.cache.SoftCaches;
import io.refkit.cache.SoftCaches.Info;
import io.refkit.micrometer.Namesakes.Count;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * The figures of every soft cache in the JVM, also of those built later, as {@code refkit.cache.*}
 * with the cache's name as the tag {@code cache}. Caches of one name are added up. The meters keep
 * no cache alive: when it has been collected its gauges fall to zero and its counters stand still.
 */
public final class SoftCacheMetrics implements MeterBinder {
  /** Creates a binder. */
  public SoftCacheMetrics() {}

  @Override
  public void bindTo(MeterRegistry registry) {
    Binding binding = new Binding(registry);
    // The library and the meters hold the binding weakly. This listener ties it to the registry.
    registry.config().onMeterRemoved(meter -> binding.removed(meter.getId()));
    SoftCaches.watch(binding);
  }

  /** The caches that one registry shows. Called by any thread that builds a cache. */
  private static final class Binding implements Consumer<Supplier<Optional<Info>>> {
    private static final String PREFIX = "refkit.cache.";

    private final MeterRegistry registry;
    private final Map<String, Namesakes> byName = new ConcurrentHashMap<>();

    /** Micrometer warns of a meter that is registered twice. */
    private final Set<Registered> registered = ConcurrentHashMap.newKeySet();

    private enum Group {
      MEMORY,
      STATS,
      BUDGET
    }

    private record Registered(String name, Group group) {}

    Binding(MeterRegistry registry) {
      this.registry = registry;
    }

    @Override
    public void accept(Supplier<Optional<Info>> reader) {
      reader.get().ifPresent(cache -> add(cache, reader));
    }

    private void add(Info cache, Supplier<Optional<Info>> reader) {
      String name = cache.name();
      Namesakes caches = byName.computeIfAbsent(name, unused -> new Namesakes());
      caches.add(cache.id(), reader);
      var meters = new Meters<>(registry, PREFIX, Tags.of("cache", name), caches);
      if (registered.add(new Registered(name, Group.MEMORY))) {
        memory(meters);
      }
      if (cache.stats().isPresent() && registered.add(new Registered(name, Group.STATS))) {
        count(meters.tagged("result", "hit"), "gets", "Lookups", Count.HITS);
        count(meters.tagged("result", "miss"), "gets", "Lookups", Count.MISSES);
      }
      if (!cache.budget().equals(MemoryBudget.shared())
          && registered.add(new Registered(name, Group.BUDGET))) {
        meters.bytes("budget", "The limit of its budget", Namesakes::budget);
      }
    }

    private static void memory(Meters<Namesakes> meters) {
      meters.gauge("size", "Entries", c -> c.sum(MemoryStats::entries));
      meters.bytes("used", "The estimated size", c -> c.sum(MemoryStats::estimatedBytes));
      meters.bytes("allowance", "How far it may grow now", c -> c.sum(MemoryStats::allowanceBytes));
      meters.bytes("pinned", "The part held strongly", c -> c.sum(MemoryStats::pinnedBytes));
      meters.nanos("miss.cost", "The time that a miss takes", Namesakes::missNanos);
      count(meters.tagged("cause", "pressure"), "evictions", "Entries lost for room", Count.SHED);
      count(meters.tagged("cause", "gc"), "evictions", "Entries lost for room", Count.CLEARED);
    }

    private static void count(
        Meters<Namesakes> meters, String name, String description, Count count) {
      meters.counter(name, description, caches -> caches.total(count));
    }

    /** After the registry is cleared, the next cache of a name brings its meters back. */
    void removed(Meter.Id meter) {
      String name = meter.getTag("cache");
      if (name != null && meter.getName().startsWith(PREFIX)) {
        for (Group group : Group.values()) {
          registered.remove(new Registered(name, group));
        }
      }
    }
  }
}
