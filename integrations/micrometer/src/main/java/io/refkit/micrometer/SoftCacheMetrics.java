package io.refkit.micrometer;

import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.refkit.cache.MemoryBudget;
import io.refkit.cache.MemoryStats;
import io.refkit.cache.SoftCaches;
import io.refkit.cache.SoftCaches.Info;
import io.refkit.cache.SoftCaches.Totals;
import io.refkit.micrometer.Namesakes.Count;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;

/**
 * Meters for every soft cache in the JVM, including those built later, as {@code refkit.cache.*}
 * with the cache's name as the tag {@code cache}. Caches of one name are added up. The meters keep
 * no cache alive: once it has been collected, its gauges fall to zero and its counters stop.
 *
 * <p>{@code refkit.memory.*} shows how the heap is divided between the application and all caches.
 */
public final class SoftCacheMetrics implements MeterBinder {
  /** A constant, because meters hold their source weakly. */
  private static final Supplier<Totals> TOTALS = SoftCaches::totals;

  /** Creates a binder. */
  public SoftCacheMetrics() {}

  @Override
  public void bindTo(MeterRegistry registry) {
    Binding binding = new Binding(registry);
    // The library and the meters hold the binding weakly. This listener ties it to the registry.
    registry.config().onMeterRemoved(meter -> binding.removed(meter.getId()));
    SoftCaches.watch(binding);
    totals(new Meters<>(registry, "refkit.memory.", Tags.empty(), TOTALS));
  }

  private static void totals(Meters<Supplier<Totals>> meters) {
    meters.bytes("application", "Live heap outside the caches", t -> t.get().applicationBytes());
    meters.bytes("used", "The estimated size of all caches", t -> t.get().estimatedBytes());
    meters.bytes("allowance", "The quota of all caches", t -> t.get().allowanceBytes());
    meters.bytes("max", "The maximum heap", unused -> Runtime.getRuntime().maxMemory());
    meters.oneOf(
        "limited",
        "1 for what limits the quota",
        "by",
        MemoryStats.Limit.values(),
        t -> t.get().limitedBy());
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
        packing(meters);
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
      meters.gauge("size", "Entries", sum(c -> c.memory().entries()));
      meters.bytes("used", "The estimated size", sum(c -> c.memory().estimatedBytes()));
      meters.bytes("guessed", "The part not measured", sum(c -> c.details().guessedBytes()));
      meters.bytes("allowance", "The current quota", sum(c -> c.memory().allowanceBytes()));
      meters.bytes("pinned", "The part held strongly", sum(c -> c.memory().pinnedBytes()));
      meters.gauge("pending", "Queued background jobs", sum(c -> c.details().pendingJobs()));
      meters.nanos("miss.cost", "The time that a miss takes", Namesakes::missNanos);
      count(meters.tagged("cause", "pressure"), "evictions", "Entries evicted", Count.EVICTED);
      count(meters.tagged("cause", "gc"), "evictions", "Entries evicted", Count.CLEARED);
      count(meters, "stale.hits", "Expired values served for a failed load", Count.STALE_HITS);
    }

    private static void packing(Meters<Namesakes> meters) {
      meters.gauge("packed.size", "Packed entries", sum(c -> c.details().packedEntries()));
      meters.bytes("packed.used", "The part that is packed", sum(c -> c.details().packedBytes()));
      meters.gauge("packed.ratio", "Size as objects over size as bytes", Namesakes::packingRatio);
      count(meters, "packed.hits", "Hits that unpacked their value", Count.UNPACKED_HITS);
      count(meters, "codec.failures", "Failures to encode or decode", Count.CODEC_FAILURES);
    }

    private static ToDoubleFunction<Namesakes> sum(ToLongFunction<Info> figure) {
      return caches -> caches.sum(figure);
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
