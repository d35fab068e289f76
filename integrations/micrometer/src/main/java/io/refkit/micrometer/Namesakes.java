package io.refkit.micrometer;

import com.github.benmanes.caffeine.cache.stats.CacheStats;
import io.refkit.cache.MemoryBudget;
import io.refkit.cache.SoftCaches.Info;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;

/** The caches of one name, held weakly, and their sums. Safe for any thread. */
final class Namesakes {
  /** A figure that must not fall when a cache is collected. */
  enum Count {
    HITS,
    MISSES,
    EVICTED,
    CLEARED,
    STALE_HITS,
    UNPACKED_HITS,
    CODEC_FAILURES;

    long of(Info cache) {
      return switch (this) {
        case HITS -> cache.stats().map(CacheStats::hitCount).orElse(0L);
        case MISSES -> cache.stats().map(CacheStats::missCount).orElse(0L);
        case EVICTED -> cache.memory().shedByPressure();
        case CLEARED -> cache.memory().clearedByGc();
        case STALE_HITS -> cache.details().staleHits();
        case UNPACKED_HITS -> cache.details().unpackedHits();
        case CODEC_FAILURES -> cache.details().codecFailures();
      };
    }
  }

  /** A way to read a cache, and its counts that are already in the totals. */
  private record Member(Supplier<Optional<Info>> reader, Map<Count, Long> counted) {}

  private final Map<Long, Member> byId = new HashMap<>();
  private final Map<Count, Long> totals = new EnumMap<>(Count.class);
  private int liveAtLastRead;

  synchronized void add(long id, Supplier<Optional<Info>> reader) {
    byId.putIfAbsent(id, new Member(reader, new EnumMap<>(Count.class)));
    if (byId.size() > 2 * liveAtLastRead) {
      read(); // forgets the dead, even if no meter is ever read
    }
  }

  synchronized double total(Count count) {
    read();
    return totals.getOrDefault(count, 0L).doubleValue();
  }

  double sum(ToLongFunction<Info> figure) {
    return read().stream().mapToDouble(figure::applyAsLong).sum();
  }

  /** Weights each cache's ratio by its packed bytes. It is not a number if nothing is packed. */
  double packingRatio() {
    double packed = 0;
    double unpacked = 0;
    for (Info cache : read()) {
      var details = cache.details();
      if (details.packedBytes() > 0) {
        packed += details.packedBytes();
        unpacked += details.packedBytes() * details.packingRatio();
      }
    }
    return unpacked / packed;
  }

  double budget() {
    return read().stream()
        .map(Info::budget)
        .filter(budget -> !budget.equals(MemoryBudget.shared()))
        .distinct()
        .mapToDouble(MemoryBudget::limit)
        .sum();
  }

  double missNanos() {
    return read().stream()
        .flatMap(cache -> cache.missCost().stream())
        .mapToLong(Duration::toNanos)
        .average()
        .orElse(Double.NaN);
  }

  private synchronized List<Info> read() {
    List<Info> live = new ArrayList<>();
    for (Iterator<Member> members = byId.values().iterator(); members.hasNext(); ) {
      Member member = members.next();
      Info cache = member.reader().get().orElse(null);
      if (cache == null) {
        members.remove();
        continue;
      }
      live.add(cache);
      for (Count count : Count.values()) {
        long now = count.of(cache);
        totals.merge(count, Math.max(0, now - member.counted().getOrDefault(count, 0L)), Long::sum);
        member.counted().put(count, now);
      }
    }
    liveAtLastRead = live.size();
    return live;
  }
}
