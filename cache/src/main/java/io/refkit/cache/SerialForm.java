package io.refkit.cache;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.github.benmanes.caffeine.cache.AsyncCacheLoader;
import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.RemovalListener;
import com.github.benmanes.caffeine.cache.Ticker;
import com.github.benmanes.caffeine.cache.Weigher;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.govern.Budget;
import io.refkit.cache.internal.view.PolicyView;
import java.io.InvalidObjectException;
import java.io.NotSerializableException;
import java.io.Serial;
import java.io.Serializable;
import java.time.Duration;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * What is stored of a cache: its settings, and no entries. The names of this class, its nested
 * classes and their fields are the stored format. Reading builds a cache, with the builder's
 * checks.
 *
 * <p>As in Caffeine, the executor and a stats counter of the user's are not stored, and nor is the
 * handler. Caches that shared a budget share one again if they were written to one stream.
 */
@SuppressWarnings("serial") // the user's functions are serializable if the cache is to be
final class SerialForm implements Serializable {
  @Serial private static final long serialVersionUID = 1;

  /** Raise this when a field is added whose absence an older release must not ignore. */
  private static final int VERSION = 2;

  private static final long UNSET = -1;

  /** What stands for each budget in a stream. */
  @GuardedBy("SerialForm.class")
  private static final Map<Budget, Bytes> BUDGETS = new WeakHashMap<>();

  private final int version;
  private final @Nullable String name;
  private final long maximumSize;
  private final long maximumBytes;
  private final long expireAfterWrite;
  private final long expireAfterAccess;
  private final long refreshAfterWrite;
  private final boolean recordStats;
  private final boolean keepWhileInUse;
  private final boolean async;
  private final @Nullable Bytes budget;
  private final @Nullable Ticker ticker;
  private final @Nullable Weigher<Object, Object> weigher;
  private final @Nullable ToIntFunction<Object> keyWeigher;
  private final @Nullable Expiry<Object, Object> expiry;
  private final @Nullable RemovalListener<Object, Object> removalListener;
  private final @Nullable RemovalListener<Object, Object> evictionListener;
  private final @Nullable AsyncCacheLoader<Object, Object> loader;

  // Format 1 lacks these, and reads them as false, 0 and null.
  private final boolean strongValues;
  private final long staleIfError;
  private final @Nullable Codec<Object> codec;

  @SuppressWarnings("unchecked")
  SerialForm(SoftCache<?, ?> source) {
    SoftCache<Object, Object> cache = (SoftCache<Object, Object>) source;
    Settings<Object, Object> settings = (Settings<Object, Object>) cache.governed.settings;
    PolicyView<Object, Object> policy = cache.policy;

    name = settings.name;
    maximumSize = settings.maximumSize != null ? policy.maximum() : UNSET;
    maximumBytes = settings.maximumSize != null ? Long.MAX_VALUE : policy.maximum();
    expireAfterWrite =
        policy.expireAfterWrite().map(rule -> rule.getExpiresAfter(NANOSECONDS)).orElse(UNSET);
    expireAfterAccess =
        policy.expireAfterAccess().map(rule -> rule.getExpiresAfter(NANOSECONDS)).orElse(UNSET);
    refreshAfterWrite =
        policy.refreshAfterWrite().map(rule -> rule.getRefreshesAfter(NANOSECONDS)).orElse(UNSET);
    staleIfError = settings.staleIfError == null ? 0 : NANOSECONDS.convert(settings.staleIfError);
    strongValues = settings.strength == Settings.Strength.STRONG;
    recordStats = cache.governed.stats.isRecording();
    keepWhileInUse = settings.keepWhileInUse;
    async = settings.async;
    budget = stored(settings.budget);
    ticker = settings.ticker == Ticker.systemTicker() ? null : settings.ticker;
    weigher = settings.weigher;
    keyWeigher = settings.keyWeigher;
    codec = (Codec<Object>) settings.codec;
    expiry = settings.expiry;
    removalListener = settings.removalListener;
    evictionListener = settings.evictionListener;
    loader = cache instanceof LoadingSoftCache<Object, Object> its ? its.loader.loader() : null;
    // So that an older release reads what it can.
    version = strongValues || staleIfError != 0 || codec != null ? VERSION : 1;
  }

  private static synchronized @Nullable Bytes stored(@Nullable Budget budget) {
    return budget == null || budget == Budget.NONE
        ? null
        : BUDGETS.computeIfAbsent(budget, its -> new Bytes(its.limit()));
  }

  /** A copy could not join the bus, and would serve stale values without a sign. */
  static void checkWritable(SoftCache<?, ?> cache) throws NotSerializableException {
    if (cache.governed.settings.bus != null) {
      throw new NotSerializableException(
          "A cache with invalidateThrough cannot be serialized, because its copy would not be on"
              + " the bus. Keep it in a transient field, and build it anew.");
    }
  }

  static InvalidObjectException required() {
    return new InvalidObjectException("A cache is stored as its settings, and this one is not");
  }

  @Serial
  private Object readResolve() throws InvalidObjectException {
    if (version < 1 || version > VERSION) {
      throw new InvalidObjectException(
          "This cache was stored in format "
              + version
              + ", and this release reads formats 1 to "
              + VERSION
              + ". Read it with the release that wrote it, or a later one.");
    }
    try {
      SoftCache<Object, Object> cache = builder().assemble(loader, async);
      if (maximumSize == UNSET) {
        cache.policy().eviction().orElseThrow().setMaximum(maximumBytes);
      }
      return cache;
    } catch (IllegalArgumentException | IllegalStateException refusal) {
      throw (InvalidObjectException)
          new InvalidObjectException("This stored cache is not valid: " + refusal.getMessage())
              .initCause(refusal);
    }
  }

  private SoftCache.Builder<Object, Object> builder() {
    SoftCache.Builder<Object, Object> builder = SoftCache.builder();
    set(name, builder::name);
    set(maximumSize == UNSET ? null : maximumSize, builder::maximumSize);
    set(duration(expireAfterWrite), builder::expireAfterWrite);
    set(duration(expireAfterAccess), builder::expireAfterAccess);
    set(duration(refreshAfterWrite), builder::refreshAfterWrite);
    set(budget == null ? null : budget.budget(), builder::budget);
    set(ticker, builder::ticker);
    set(weigher, builder::weigher);
    set(keyWeigher, builder::keyWeigher);
    set(codec, builder::pack);
    set(expiry, builder::expireAfter);
    set(removalListener, builder::removalListener);
    set(evictionListener, builder::evictionListener);
    set(staleIfError == 0 ? null : Duration.ofNanos(staleIfError), builder::staleIfError);
    if (strongValues) {
      builder.strongValues();
    }
    if (recordStats) {
      builder.recordStats();
    }
    if (keepWhileInUse) {
      builder.keepWhileInUse();
    }
    if (loader != null && !async && !(loader instanceof CacheLoader)) {
      throw new IllegalStateException("a synchronous cache needs a CacheLoader");
    }
    return builder;
  }

  private static @Nullable Duration duration(long nanos) {
    return nanos == UNSET ? null : Duration.ofNanos(nanos);
  }

  private static <T> void set(@Nullable T value, Consumer<T> setter) {
    if (value != null) {
      setter.accept(value);
    }
  }

  /** A budget. One stream reads one instance, however many caches refer to it. */
  static final class Bytes implements Serializable {
    @Serial private static final long serialVersionUID = 1;

    private final long limit;
    private transient @Nullable MemoryBudget budget;

    Bytes(long limit) {
      this.limit = limit;
    }

    MemoryBudget budget() {
      if (budget == null) {
        budget = MemoryBudget.ofBytes(limit);
      }
      return budget;
    }
  }

  /** The asynchronous side of a cache. */
  static final class Async implements Serializable {
    @Serial private static final long serialVersionUID = 1;

    private final SoftCache<?, ?> cache;

    Async(SoftCache<?, ?> cache) {
      this.cache = cache;
    }

    @Serial
    private Object readResolve() throws InvalidObjectException {
      if (cache == null || cache.async == null) {
        throw required();
      }
      return cache instanceof LoadingSoftCache<?, ?> loading
          ? new AsyncSoftCache.Loading<>(loading)
          : new AsyncSoftCache<>(cache);
    }
  }
}
