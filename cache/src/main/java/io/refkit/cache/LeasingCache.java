package io.refkit.cache;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.stats.CacheStats;
import io.refkit.cache.internal.govern.Budget;
import io.refkit.cache.internal.lease.LeasingStore;
import io.refkit.cache.internal.load.LoaderCalls;
import io.refkit.cache.internal.store.Settings;
import io.refkit.core.internal.support.Checks;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A cache of things that must be closed, which never closes one that is in use. Each value is
 * released exactly once, after it has left the cache and its last {@link Lease} has closed. It is
 * safe for any number of threads.
 *
 * <ul>
 *   <li>The maximum size is a hard cap on open values: it counts those that are being loaded, being
 *       released, or invalidated but still leased. A caller who needs room evicts an idle value, or
 *       else waits, in order of arrival. A budget limits the weigher's bytes in the same way.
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
     * @throws Exception which is logged and counted by the handler; the room is freed all the same
     */
    void release(V value) throws Exception;
  }

  final LeasingStore<K, V> store;
  private final Function<K, V> loader;

  LeasingCache(
      Settings<K, V> settings, CacheLoader<? super K, V> loader, Release<? super V> release) {
    refuse(
        settings.refreshAfterWrite != null,
        "refreshAfterWrite",
        "a reload would open a key twice. Use expireAfterWrite.");
    refuse(
        settings.keepWhileInUse,
        "keepWhileInUse",
        "a lease already keeps its value in the cache. Leave it out.");
    refuse(
        settings.removalListener != null,
        "removalListener",
        "it would get a value without a lease. Put its work in the release.");
    refuse(
        settings.evictionListener != null,
        "evictionListener",
        "it would get a value without a lease. Put its work in the release.");
    refuse(
        settings.executor != null,
        "executor",
        "loads and releases run on their callers or on the handler's workers. Leave it out.");
    refuse(
        settings.maximumSize != null && settings.maximumSize == 0,
        "maximumSize(0)",
        "no value could ever be opened. Allow at least one.");
    refuse(
        settings.budget != null && settings.budget != Budget.NONE && settings.weigher == null,
        "A budget without a weigher",
        "a hard cap needs each value's exact bytes. Add a weigher.");
    this.loader = new LoaderCalls<>(loader, false);
    this.store = new LeasingStore<>(settings, release::release, this, Lease.class);
  }

  static void refuse(boolean isSet, String setting, String reason) {
    if (isSet) {
      throw new IllegalStateException(setting + " cannot be used with buildLeasing: " + reason);
    }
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
   * @param timeout how long to wait, in all, for room and for other threads' work on this key; the
   *     caller's own load does not count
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
      return new Lease<>(store, requireNonNull(key, "key"), loader, nanos);
    } catch (InterruptedException interrupt) {
      Thread.currentThread().interrupt();
      throw new CompletionException(store + ": interrupted while waiting for a lease", interrupt);
    } catch (TimeoutException late) {
      throw new LeaseTimeoutException(
          "%s: waited %s ms for %s (%s). Close leases sooner, or allow more room or time."
              .formatted(store, nanos / 1_000_000, late.getMessage(), store.describe()));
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
    store.invalidate(requireNonNull(key, "key"));
  }

  /** Invalidates every key. */
  public void invalidateAll() {
    store.invalidateAll();
  }

  /** {@return about how many values are in the cache, without those that have left but are open} */
  public long estimatedSize() {
    return store.table.size();
  }

  /** {@return the counts of hits, misses, loads and evictions, if they are recorded} */
  public CacheStats stats() {
    return store.stats.snapshot();
  }

  /**
   * Releases idle values now and the others with their last lease. Callers who wait, and later
   * ones, get an {@link IllegalStateException}. A second call does nothing.
   */
  @Override
  public void close() {
    store.close();
  }

  @Override
  public String toString() {
    return store + " (" + store.describe() + ")";
  }
}
