package io.refkit.cache.internal.config;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.RemovalListener;
import com.github.benmanes.caffeine.cache.Ticker;
import com.github.benmanes.caffeine.cache.Weigher;
import com.github.benmanes.caffeine.cache.stats.StatsCounter;
import io.refkit.cache.internal.expire.Deadlines;
import io.refkit.cache.internal.govern.Budget;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * What a cache is built with. A null is a feature that is off. A builder fills one in, and a cache
 * gets a copy that nobody changes.
 */
public final class Settings<K, V> implements Cloneable {
  /** How a cache holds its values. */
  public enum Strength {
    SOFT,
    STRONG,
    LEASED
  }

  /** The JVM's test for value objects, which cannot be referents; null if it has none. */
  private static final @Nullable Predicate<Object> HAS_IDENTITY = ValueObjects.identityTest();

  public Strength strength = Strength.SOFT;
  public @Nullable Predicate<Object> hasIdentity = HAS_IDENTITY;
  public @Nullable String name;
  public @Nullable Weigher<? super K, ? super V> weigher;
  public @Nullable ToIntFunction<? super K> keyWeigher;
  public @Nullable Long maximumSize;
  public @Nullable Duration expireAfterWrite;
  public @Nullable Duration expireAfterAccess;
  public @Nullable Duration refreshAfterWrite;
  public @Nullable Duration staleIfError;
  public @Nullable Expiry<? super K, ? super V> expiry;
  public @Nullable Ticker ticker;
  public @Nullable Executor executor;
  public @Nullable RemovalListener<? super K, ? super V> removalListener;
  public @Nullable RemovalListener<? super K, ? super V> evictionListener;
  public @Nullable Supplier<? extends StatsCounter> statsCounters;
  public @Nullable Budget budget;
  public @Nullable RefHandler handler;
  public @Nullable AutoCloseable bus;

  /** The user's {@code Codec}, a type that this package cannot name. */
  public @Nullable Object codec;

  public boolean recordStats;
  public boolean keepWhileInUse;
  public boolean async;

  /** Whether an operator can reach the cache through the MXBean. */
  public boolean jmx;

  /** Returns a copy. */
  @SuppressWarnings("unchecked")
  public Settings<K, V> copy() {
    try {
      return (Settings<K, V>) clone();
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }

  /** Returns the name, or a stand-in for it. */
  public String name() {
    return name == null ? "unnamed" : name;
  }

  /** Returns the clock. */
  public Ticker ticker() {
    return ticker == null ? Ticker.systemTicker() : ticker;
  }

  /** Returns whether the user keeps the time and runs the work, as a test does. */
  public boolean isScripted() {
    return executor != null && ticker != null && ticker != Ticker.systemTicker();
  }

  /** Returns the handler's pipeline. */
  public Pipeline pipeline() {
    return Pipeline.of(handler == null ? RefHandler.shared() : handler);
  }

  /** Returns whether entries expire. */
  public boolean expires() {
    return expireAfterWrite != null || expireAfterAccess != null || expiry != null;
  }

  /** Returns whether entries have times. */
  public boolean isTimed() {
    return expires() || refreshAfterWrite != null;
  }

  /** Returns whether values may be packed. */
  public boolean packs() {
    return codec != null;
  }

  /** Returns whether a removal, or the freeing of space, may run user code or allocate. */
  public boolean hasRemovalCallbacks() {
    return removalListener != null
        || evictionListener != null
        || statsCounters != null
        || staleIfError != null
        || keepWhileInUse
        || packs()
        || strength == Strength.LEASED;
  }

  /** Returns whether the budget is a hard cap on what the weigher says of leased values. */
  public boolean capsLeasedBytes() {
    return strength == Strength.LEASED && budget != null && budget != Budget.NONE;
  }

  /** Returns new rules for the entries' times. */
  public Deadlines deadlines() {
    return new Deadlines(
        nanos(expireAfterWrite),
        nanos(expireAfterAccess),
        nanos(refreshAfterWrite),
        Math.max(0, nanos(staleIfError)),
        expiry != null);
  }

  private static long nanos(@Nullable Duration duration) {
    return duration == null ? Deadlines.NONE : NANOSECONDS.convert(duration);
  }
}
