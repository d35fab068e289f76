package io.refkit.cache;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.stats.CacheStats;
import io.refkit.cache.internal.access.CacheIndex;
import io.refkit.cache.internal.access.GovernedCache;
import io.refkit.cache.internal.govern.Governed;
import io.refkit.cache.internal.govern.Governor;
import io.refkit.cache.internal.stats.PackingStats;
import io.refkit.core.WeakRef;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Shows an operator what the soft caches of this JVM hold. With {@code -Drefkit.jmx=true} the same
 * is in the MXBean {@code io.refkit:type=SoftCaches}.
 */
public final class SoftCaches {
  /** Guarded by itself. */
  private static final Set<Consumer<? super Supplier<Optional<Info>>>> MONITORS =
      Collections.newSetFromMap(new WeakHashMap<>());

  private SoftCaches() {}

  /**
   * One cache at one moment. It does not keep the cache alive.
   *
   * @param id a number that no other cache of this JVM has had
   * @param name its name, or {@code unnamed}
   * @param memory its size, its allowance and the reasons for them
   * @param stats its counts, if it records them
   * @param missCost the usual time from a miss to the storing of that key, once that is known
   * @param budget its budget
   */
  public record Info(
      long id,
      String name,
      MemoryStats memory,
      Optional<CacheStats> stats,
      Optional<Duration> missCost,
      MemoryBudget budget) {
    /** {@return the cache's further figures as they are now, all 0 once it has been collected} */
    public Details details() {
      return new Details(CacheIndex.find(id));
    }
  }

  /** Further figures of one cache at one moment. They are always recorded. */
  public static final class Details {
    private final long guessedBytes;
    private final long staleHits;
    private final long pendingJobs;
    private final long packedEntries;
    private final long packedBytes;
    private final double packingRatio;
    private final long unpackedHits;
    private final long codecFailures;

    private Details(@Nullable GovernedCache cache) {
      guessedBytes = cache == null ? 0 : cache.guessedBytes();
      staleHits = cache == null ? 0 : cache.stats.staleHits();
      pendingJobs = cache == null ? 0 : cache.pendingJobs();
      packedEntries = cache == null ? 0 : cache.packedEntries();
      packedBytes = cache == null ? 0 : cache.packedBytes();
      PackingStats packing = cache == null ? null : cache.packingStats;
      packingRatio = packing == null || packedEntries == 0 ? 0 : packing.ratio();
      unpackedHits = packing == null ? 0 : packing.hits();
      codecFailures = packing == null ? 0 : packing.codecFailures();
    }

    /** {@return the estimated bytes of the entries that could not be measured whole} */
    public long guessedBytes() {
      return guessedBytes;
    }

    /** {@return how often an expired value was returned in place of a load} */
    public long staleHits() {
      return staleHits;
    }

    /** {@return the notifications, loads and refreshes queued or running on Refkit's workers} */
    public long pendingJobs() {
      return pendingJobs;
    }

    /** {@return how many of its entries are packed} */
    public long packedEntries() {
      return packedEntries;
    }

    /** {@return the estimated bytes of the packed entries, which are part of the cache's bytes} */
    public long packedBytes() {
      return packedBytes;
    }

    /** {@return how many times smaller packing has made recent entries, or 0 if none is packed} */
    public double packingRatio() {
      return packingRatio;
    }

    /** {@return how many hits had to unpack their value} */
    public long unpackedHits() {
      return unpackedHits;
    }

    /** {@return how often the codec failed to encode or to decode} */
    public long codecFailures() {
      return codecFailures;
    }
  }

  /**
   * All caches together, at one moment.
   *
   * @param applicationBytes the estimated live heap outside the caches
   * @param estimatedBytes the estimated size of the caches, with their own structures
   * @param allowanceBytes how far that may grow at present
   * @param limitedBy what sets the allowance
   */
  public record Totals(
      long applicationBytes,
      long estimatedBytes,
      long allowanceBytes,
      MemoryStats.Limit limitedBy) {}

  /** {@return the figures of all caches together} */
  public static Totals totals() {
    Governor.shared().refresh();
    Governor.Totals totals = Governor.shared().totals();
    return new Totals(
        totals.application(),
        totals.held(),
        totals.quota(),
        MemoryStats.Limit.valueOf(totals.limit().name()));
  }

  /** The management interface of all caches. */
  public interface CachesMXBean {
    /** {@return the table of {@link SoftCaches#report}} */
    String getReport();

    /** {@return the estimated bytes of the caches, by name} */
    Map<String, Long> getBytes();

    /**
     * Empties the caches of one name.
     *
     * @param name the name
     * @return how many caches have it
     * @throws IllegalArgumentException if none has
     */
    int invalidateAll(String name);
  }

  /** {@return all caches that have not been collected, oldest first} */
  public static List<Info> all() {
    return caches().stream().map(SoftCaches::info).toList();
  }

  /**
   * Notifies a monitor of each cache that exists, and of each that is built while the program keeps
   * the monitor reachable. It may be notified of a cache twice, and by any thread that builds one.
   *
   * @param monitor is given a way to read one cache, which is cheap, does not keep the cache alive,
   *     and gives nothing once it has been collected; a failure is logged
   */
  public static void watch(Consumer<? super Supplier<Optional<Info>>> monitor) {
    requireNonNull(monitor, "monitor");
    synchronized (MONITORS) {
      MONITORS.add(monitor);
    }
    caches().forEach(cache -> announce(monitor, cache));
  }

  static void built(GovernedCache cache) {
    CacheIndex.add(cache);
    List<Consumer<? super Supplier<Optional<Info>>>> monitors;
    synchronized (MONITORS) {
      monitors = new ArrayList<>(MONITORS);
    }
    for (var monitor : monitors) {
      announce(monitor, cache);
    }
  }

  private static void announce(
      Consumer<? super Supplier<Optional<Info>>> monitor, GovernedCache cache) {
    WeakRef<GovernedCache> ref = new WeakRef<>(cache);
    Supplier<Optional<Info>> reader =
        () -> {
          return Optional.ofNullable(ref.get()).map(SoftCaches::info);
        };
    try {
      monitor.accept(reader);
    } catch (RuntimeException failure) {
      cache.settings.pipeline().failed("A monitor of caches", failure);
    }
  }

  private static Info info(GovernedCache cache) {
    cache.quota.refresh();
    long cost = cache.missTimer.nanos();
    return new Info(
        cache.id,
        cache.settings.name(),
        MemoryStats.of(cache),
        cache.stats.isRecording() ? Optional.of(cache.stats.snapshot()) : Optional.empty(),
        cost > 0 ? Optional.of(Duration.ofNanos(cost)) : Optional.empty(),
        MemoryBudget.of(cache.settings.budget));
  }

  static List<GovernedCache> caches() {
    List<GovernedCache> caches = new ArrayList<>();
    for (Governed each : Governor.shared().caches()) {
      if (each instanceof GovernedCache cache) {
        caches.add(cache);
      }
    }
    return caches;
  }

  /** {@return a table of all caches, for people to read; its layout may change} */
  public static String report() {
    List<Info> all = all();
    int width = all.stream().mapToInt(info -> info.name.length()).reduce(5, Math::max);
    String row = "%-" + width + "s %12s %10s %8s %10s  %-13s %8s %10s%n";
    StringBuilder table = new StringBuilder();
    table.append(
        row.formatted(
            "Cache", "Entries", "Bytes", "Guessed", "Allowance", "Limited by", "Hit rate", "Miss"));
    for (Info info : all) {
      table.append(
          row.formatted(
              info.name,
              format("%,d", info.memory.entries()),
              bytes(info.memory.estimatedBytes()),
              percent(info.details().guessedBytes(), info.memory.estimatedBytes()),
              bytes(info.memory.allowanceBytes()),
              info.memory.limitedBy(),
              info.stats
                  .filter(stats -> stats.requestCount() > 0)
                  .map(stats -> format("%.1f%%", 100 * stats.hitRate()))
                  .orElse("-"),
              info.missCost.map(SoftCaches::time).orElse("-")));
    }
    return table + packingReport(all, width);
  }

  /** Returns a second table, of the caches that have packed, or nothing if there are none. */
  private static String packingReport(List<Info> all, int width) {
    String row = "%-" + width + "s %14s %12s %6s %14s %14s%n";
    StringBuilder rows = new StringBuilder();
    for (Info info : all) {
      Details details = info.details();
      if (details.packedEntries + details.unpackedHits + details.codecFailures > 0) {
        rows.append(
            row.formatted(
                info.name,
                format("%,d", details.packedEntries),
                bytes(details.packedBytes),
                details.packingRatio == 0 ? "-" : format("%.1f", details.packingRatio),
                format("%,d", details.unpackedHits),
                format("%,d", details.codecFailures)));
      }
    }
    return rows.isEmpty()
        ? ""
        : ("%n" + row)
                .formatted(
                    "Cache",
                    "Packed entries",
                    "Packed bytes",
                    "Ratio",
                    "Unpacked hits",
                    "Codec failures")
            + rows;
  }

  private static String percent(long part, long whole) {
    return part == 0 ? "-" : format("%.0f%%", Math.min(100, Math.ceil(100.0 * part / whole)));
  }

  private static String bytes(long bytes) {
    int power = Math.min(4, (63 - Long.numberOfLeadingZeros(bytes | 1)) / 10);
    return power == 0
        ? bytes + " B"
        : format("%.1f ", bytes / Math.pow(1024, power)) + "KMGT".charAt(power - 1) + "B";
  }

  private static String time(Duration time) {
    double micros = time.toNanos() / 1e3;
    return micros < 1000 ? format("%.1f us", micros) : format("%.1f ms", micros / 1e3);
  }

  private static String format(String pattern, Object number) {
    return String.format(Locale.ROOT, pattern, number);
  }
}
