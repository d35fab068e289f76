package io.refkit.cache;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.stats.CacheStats;
import io.refkit.cache.internal.access.Assembly;
import io.refkit.cache.internal.access.GovernedCache;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.lease.Leases;
import io.refkit.cache.internal.load.LoaderCalls;
import io.refkit.core.internal.support.Checks;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A cache of things that must be closed, which never closes one that is in use. Each value is
 * released exactly once, after it has left the cache and its last {@link Lease} has closed. It is
 * safe for any number of threads.
 *
 * <ul>
 *   <li>The maximum size is a hard cap on open values: it counts those that are being loaded, being
 *       released, or invalidated but still leased. A caller who needs capacity evicts an idle
 *       value, or else waits, in order of arrival. A budget limits the weigher's bytes in the same
 *       way.
 *   <li>A key is not loaded while a value of that key is being released, so eviction never causes
 *       two to be open. An invalidated or expired value stays open for its holders, beside the new.
 *   <li>Values are held strongly. Idle ones are released when memory runs short.
 *   <li>A cache that is dropped unclosed is closed when the collector finds it. It cannot be found
 *       if its release, weigher, expiry, keys or values refer to it.
 * </ul>
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 * @see SoftCache.Builder#buildLeasing
 */
public final class LeasingCache<K, V> implements AutoCloseable {
  /** Long enough for a burst to pass, and short enough to show leases that are never closed. */
  private static final long DEFAULT_TIMEOUT_NANOS = 30_000_000_000L;

  /**
   * Releases a value.
   *
   * @param <V> the type of the values
   */
  @FunctionalInterface
  public interface Release<V> {
    /**
     * Releases a value that nobody uses, under no lock.
     *
     * @param value the value
     * @throws Exception which is logged and counted by the handler; the capacity is freed all the
     *     same
     */
    void release(V value) throws Exception;
  }

  final GovernedCache governed;
  private final Leases<K, V> leases;
  private final Function<K, V> loader;

  LeasingCache(
      Settings<K, V> settings,
      CacheLoader<? super K, V> loader,
      Release<? super V> release,
      @Nullable Predicate<? super V> usable) {
    Assembly<K, V> parts = new Assembly<>(settings);
    this.loader = new LoaderCalls<>(loader, false);
    this.governed = parts.governed;
    this.leases = new Leases<>(settings, parts, release::release, usable, this, Lease.class);
  }

  /**
   * As {@link #lease(Object, Duration)}, with a time-out of 30 seconds.
   *
   * @param key the key
   * @return an open lease, which the caller must close
   */
  public Lease<V> lease(K key) {
    return lease(key, DEFAULT_TIMEOUT_NANOS);
  }

  /**
   * Leases a key's value, which the calling thread loads if it is absent. An unchecked failure of
   * the loader is thrown as it is.
   *
   * @param key the key
   * @param timeout how long to wait, in all, for capacity and for other threads' work on this key;
   *     the caller's own load does not count
   * @return an open lease, which the caller must close
   * @throws LeaseTimeoutException if the time runs out
   * @throws CompletionException if the loader throws a checked exception, or a wait is interrupted;
   *     the interrupt stays set
   * @throws java.util.NoSuchElementException if the loader gives null
   * @throws IllegalArgumentException if the time-out is negative, or the value weighs more than the
   *     whole budget
   * @throws IllegalStateException if the cache is closed, or the key's loader or release needs it
   */
  public Lease<V> lease(K key, Duration timeout) {
    return lease(key, Checks.nanos(timeout, "timeout"));
  }

  private Lease<V> lease(K key, long nanos) {
    try {
      return new Lease<>(leases, requireNonNull(key, "key"), loader, nanos);
    } catch (InterruptedException interrupt) {
      Thread.currentThread().interrupt();
      throw new CompletionException(leases + ": interrupted while waiting for a lease", interrupt);
    } catch (TimeoutException late) {
      throw new LeaseTimeoutException(
          "%s: waited %s ms for %s (%s). Close leases sooner, or allow more room or time."
              .formatted(leases, nanos / 1_000_000, late.getMessage(), leases.describe()));
    } finally {
      Reference.reachabilityFence(this);
    }
  }

  /**
   * Applies a function to a key's value, under a lease from {@link #lease(Object)}.
   *
   * @param <R> the type of the result
   * @param key the key
   * @param function the function, which must not keep the value
   * @return its result
   */
  public <R extends @Nullable Object> R use(K key, Function<? super V, ? extends R> function) {
    requireNonNull(function, "function");
    try (Lease<V> lease = lease(key)) {
      return function.apply(lease.get());
    }
  }

  /**
   * Takes a key's value out of the cache, and releases it now or with its last lease. A load that
   * is under way serves only the caller who runs it.
   *
   * @param key the key
   */
  public void invalidate(K key) {
    leases.invalidate(requireNonNull(key, "key"));
  }

  /** Invalidates every key. */
  public void invalidateAll() {
    leases.invalidateAll();
  }

  /** {@return about how many values are in the cache, without those that have left but are open} */
  public long estimatedSize() {
    return leases.size();
  }

  /** {@return the counts of hits, misses, loads and evictions, if they are recorded} */
  public CacheStats stats() {
    return governed.stats.snapshot();
  }

  /**
   * Releases idle values now and the others with their last lease. Callers who wait, and later
   * ones, get an {@link IllegalStateException}. A second call does nothing.
   */
  @Override
  public void close() {
    leases.close();
  }

  @Override
  public String toString() {
    return leases + " (" + leases.describe() + ")";
  }
}
