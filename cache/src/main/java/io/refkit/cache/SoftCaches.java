package io.refkit.cache;

import com.github.benmanes.caffeine.cache.stats.CacheStats;
import io.refkit.cache.internal.govern.Governed;
import io.refkit.cache.internal.govern.Governor;
import io.refkit.cache.internal.store.BaseStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/**
 * Shows an operator what the soft caches of this JVM hold. With {@code -Drefkit.jmx=true} the same
 * is in the MXBean {@code io.refkit:type=SoftCaches}.
 */
public final class SoftCaches {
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
    Governor.INSTANCE.decide();
    List<Info> all = new ArrayList<>();
    for (BaseStore<?, ?> store : stores()) {
      long cost = store.missNanos();
      all.add(
          new Info(
              store.id,
              store.settings.name(),
              MemoryStats.of(store),
              store.stats.isRecording() ? Optional.of(store.stats.snapshot()) : Optional.empty(),
              cost > 0 ? Optional.of(Duration.ofNanos(cost)) : Optional.empty(),
              MemoryBudget.of(store.settings.budget)));
    }
    return List.copyOf(all);
  }

  static List<BaseStore<?, ?>> stores() {
    List<BaseStore<?, ?>> stores = new ArrayList<>();
    for (Governed cache : Governor.INSTANCE.caches()) {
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
