package io.refkit.cache;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.stats.CacheStats;
import io.refkit.cache.internal.govern.Governed;
import io.refkit.cache.internal.govern.Governor;
import io.refkit.cache.internal.store.BaseStore;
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
      MemoryBudget budget) {}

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
    return stores().stream().map(SoftCaches::info).toList();
  }

  /**
   * Tells a monitor of each cache that exists, and of each that is built while the program keeps
   * the monitor reachable. It may be told of a cache twice, and by any thread that builds one.
   *
   * @param monitor is given a way to read one cache, which is cheap, does not keep the cache alive,
   *     and gives nothing once it has been collected; a failure is logged
   */
  public static void watch(Consumer<? super Supplier<Optional<Info>>> monitor) {
    requireNonNull(monitor, "monitor");
    synchronized (MONITORS) {
      MONITORS.add(monitor);
    }
    stores().forEach(store -> tell(monitor, store));
  }

  static void built(BaseStore<?, ?> store) {
    List<Consumer<? super Supplier<Optional<Info>>>> monitors;
    synchronized (MONITORS) {
      monitors = new ArrayList<>(MONITORS);
    }
    for (var monitor : monitors) {
      tell(monitor, store);
    }
  }

  private static void tell(
      Consumer<? super Supplier<Optional<Info>>> monitor, BaseStore<?, ?> store) {
    WeakRef<BaseStore<?, ?>> ref = new WeakRef<>(store);
    Supplier<Optional<Info>> reader =
        () -> {
          return Optional.ofNullable(ref.get()).map(SoftCaches::info);
        };
    try {
      monitor.accept(reader);
    } catch (RuntimeException failure) {
      store.pipeline.failed("A monitor of caches", failure);
    }
  }

  private static Info info(BaseStore<?, ?> store) {
    store.allowance().refresh();
    long cost = store.missNanos();
    return new Info(
        store.id,
        store.settings.name(),
        MemoryStats.of(store),
        store.stats.isRecording() ? Optional.of(store.stats.snapshot()) : Optional.empty(),
        cost > 0 ? Optional.of(Duration.ofNanos(cost)) : Optional.empty(),
        MemoryBudget.of(store.settings.budget));
  }

  static List<BaseStore<?, ?>> stores() {
    List<BaseStore<?, ?>> stores = new ArrayList<>();
    for (Governed cache : Governor.shared().caches()) {
      if (cache instanceof BaseStore<?, ?> store) {
        stores.add(store);
      }
    }
    return stores;
  }

  /** {@return a table of all caches, for people to read; its layout may change} */
  public static String report() {
    List<Info> all = all();
    int width = all.stream().mapToInt(info -> info.name.length()).reduce(5, Math::max);
    String row = "%-" + width + "s %12s %10s %10s  %-13s %8s %10s%n";
    StringBuilder table = new StringBuilder();
    table.append(
        row.formatted("Cache", "Entries", "Bytes", "Allowance", "Limited by", "Hit rate", "Miss"));
    for (Info info : all) {
      table.append(
          row.formatted(
              info.name,
              format("%,d", info.memory.entries()),
              bytes(info.memory.estimatedBytes()),
              bytes(info.memory.allowanceBytes()),
              info.memory.limitedBy(),
              info.stats
                  .filter(stats -> stats.requestCount() > 0)
                  .map(stats -> format("%.1f%%", 100 * stats.hitRate()))
                  .orElse("-"),
              info.missCost.map(SoftCaches::time).orElse("-")));
    }
    return table.toString();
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
