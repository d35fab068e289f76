package io.refkit.cache.internal.view;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.github.benmanes.caffeine.cache.Policy;
import com.github.benmanes.caffeine.cache.Policy.CacheEntry;
import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.Expirer;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.TimedEntry;
import io.refkit.cache.internal.expire.Deadlines;
import io.refkit.core.internal.support.Checks;
import java.lang.invoke.VarHandle;
import java.time.Duration;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The parts of a cache's policy that concern time. */
public final class ExpiryViews<K, V> {
  final Deadlines deadlines;

  private final CacheMappings<K, V> mappings;
  private final Expirations<K, V> expirations;
  private final Expirer expirer;
  private final Snapshots<K, V> snapshots;

  /** Creates the views. */
  public ExpiryViews(
      CacheMappings<K, V> mappings,
      Expirations<K, V> expirations,
      Expirer expirer,
      Snapshots<K, V> snapshots) {
    this.mappings = mappings;
    this.expirations = expirations;
    this.deadlines = expirations.deadlines;
    this.expirer = expirer;
    this.snapshots = snapshots;
  }

  private static long nanos(long duration, TimeUnit unit) {
    return requireNonNull(unit, "unit").toNanos(Checks.notNegative(duration, "duration"));
  }

  private @Nullable TimedEntry living(K key) {
    return mappings.reads.entry(key) instanceof TimedEntry entry
            && expirations.storedContent(entry) != null
        ? entry
        : null;
  }

  /** Returns some span of time of the key's entry, if that is alive. */
  private OptionalLong span(K key, TimeUnit unit, Snapshots.Order span) {
    requireNonNull(unit, "unit");
    TimedEntry entry = living(key);
    return entry == null
        ? OptionalLong.empty()
        : OptionalLong.of(unit.convert(span.rank(entry, expirations.now()), NANOSECONDS));
  }

  private static long sinceWrite(Entry entry, long now) {
    return now - ((TimedEntry) entry).written();
  }

  /** The entries by one of their times. */
  abstract class Ordered {
    abstract Snapshots.Order oldFirst();

    public Map<K, V> oldest(int limit) {
      return snapshots.first(oldFirst(), limit, false);
    }

    public <T extends @Nullable Object> T oldest(Function<Stream<CacheEntry<K, V>>, T> function) {
      return snapshots.apply(oldFirst(), function);
    }

    public Map<K, V> youngest(int limit) {
      return snapshots.first(oldFirst().reversed(), limit, false);
    }

    public <T extends @Nullable Object> T youngest(Function<Stream<CacheEntry<K, V>>, T> function) {
      return snapshots.apply(oldFirst().reversed(), function);
    }
  }

  final class Fixed extends Ordered implements Policy.FixedExpiration<K, V> {
    private final boolean afterWrite;
    private final Snapshots.Order age;

    Fixed(boolean afterWrite) {
      this.afterWrite = afterWrite;
      this.age =
          afterWrite
              ? ExpiryViews::sinceWrite
              : (entry, now) -> now - ((TimedEntry) entry).usedOrDeadline();
    }

    @Override
    Snapshots.Order oldFirst() {
      return (entry, now) -> -age.rank(entry, now);
    }

    @Override
    public OptionalLong ageOf(K key, TimeUnit unit) {
      return span(key, unit, age);
    }

    @Override
    public long getExpiresAfter(TimeUnit unit) {

      return unit.convert(afterWrite ? deadlines.afterWrite : deadlines.afterAccess, NANOSECONDS);
    }

    @Override
    public void setExpiresAfter(long duration, TimeUnit unit) {
      if (afterWrite) {
        deadlines.afterWrite = nanos(duration, unit);
      } else {
        deadlines.afterAccess = nanos(duration, unit);
      }
      expirer.durationsChanged();
    }
  }

  final class Variable extends Ordered implements Policy.VarExpiration<K, V> {
    @Override
    Snapshots.Order oldFirst() {
      return (entry, now) -> expirations.remaining((TimedEntry) entry, now);
    }

    @Override
    public OptionalLong getExpiresAfter(K key, TimeUnit unit) {
      return span(key, unit, oldFirst());
    }

    @Override
    public void setExpiresAfter(K key, long duration, TimeUnit unit) {
      long nanos = nanos(duration, unit);
      for (TimedEntry entry = living(key); entry != null; ) {
        expirations.expireAfter(entry, nanos);
        VarHandle.fullFence();
        // Another form of it, packed or weakly retained, may have its place and the old deadline.
        TimedEntry now = living(key);
        entry =
            now != null
                    && now != entry
                    && now.written() == entry.written()
                    && now.sequence() == entry.sequence()
                ? now
                : null;
      }
    }

    @Override
    public @Nullable V putIfAbsent(K key, V value, long duration, TimeUnit unit) {
      return mapFor(nanos(duration, unit)).putIfAbsent(key, value);
    }

    @Override
    public @Nullable V put(K key, V value, long duration, TimeUnit unit) {
      return mapFor(nanos(duration, unit)).put(key, value);
    }

    @Override
    public @Nullable V compute(
        K key,
        BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function,
        Duration duration) {
      return mapFor(Checks.nanos(duration, "duration")).compute(key, function);
    }

    private MapView<K, V> mapFor(long nanos) {
      return new MapView<>(new CacheMappings<>(mappings, nanos, false), false);
    }
  }

  final class Refresh implements Policy.FixedRefresh<K, V> {
    @Override
    public OptionalLong ageOf(K key, TimeUnit unit) {
      return span(key, unit, ExpiryViews::sinceWrite);
    }

    @Override
    public long getRefreshesAfter(TimeUnit unit) {
      return unit.convert(deadlines.refresh, NANOSECONDS);
    }

    @Override
    public void setRefreshesAfter(long duration, TimeUnit unit) {
      deadlines.refresh = nanos(Checks.positive(duration, "duration"), unit);
    }
  }
}
