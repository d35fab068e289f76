package io.refkit.cache;

import io.refkit.cache.internal.lease.Hold;
import io.refkit.cache.internal.lease.Leases;
import java.lang.ref.Reference;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;

/**
 * The right to use one value of a {@link LeasingCache}, which is not released while this is open.
 * Any thread may use and close it.
 *
 * <p>A lease that is dropped unclosed is logged, and ends when the collector finds it. So keep the
 * lease, and not just its value, for as long as the value is used.
 *
 * @param <V> the type of the value
 */
public final class Lease<V> implements AutoCloseable {
  private final Hold<V> hold;

  <K> Lease(Leases<K, V> leases, K key, Function<K, V> loader, long timeoutNanos)
      throws InterruptedException, TimeoutException {
    hold = leases.lease(this, key, loader, timeoutNanos);
  }

  /**
   * Gives the value, which must not be used after {@link #close}.
   *
   * @return the value
   * @throws IllegalStateException if this lease is closed
   */
  public V get() {
    V value = hold.value();
    Reference.reachabilityFence(this);
    if (value == null) {
      throw new IllegalStateException("This lease is closed. Take a new one from the cache.");
    }
    return value;
  }

  /**
   * Ends the lease; a second call does nothing. If it was the last on a value that has left the
   * cache, or whose capacity another caller waits for, the calling thread releases the value.
   */
  @Override
  public void close() {
    try {
      hold.close();
    } finally {
      Reference.reachabilityFence(this);
    }
  }
}
