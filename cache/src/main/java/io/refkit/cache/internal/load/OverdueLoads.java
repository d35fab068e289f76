package io.refkit.cache.internal.load;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.access.Places;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.core.internal.work.WorkQueue;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the loads that a caller has stopped waiting for. They stay in the cache, so that a late
 * value is stored, but they may never end. Any thread may call every method.
 */
final class OverdueLoads<K> {
  /** A 256th of the heap: thousands of loads, and little even if many caches have as many. */
  private static final long MAX_BYTES = WorkQueue.MAX_BYTES / 16;

  private final Places<K, ?> places;
  private final LoadExecutor<K> executor;

  /** The loads and their sizes, oldest first. */
  @GuardedBy("this")
  private final Map<LoadingEntry, Long> loads = new LinkedHashMap<>();

  /** Written under the monitor. */
  private volatile long bytes;

  OverdueLoads(Places<K, ?> places, LoadExecutor<K> executor) {
    this.places = places;
    this.executor = executor;
  }

  /** Adds a load, and removes the oldest ones from the cache if there are too many. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // under the monitor
  void add(K key, LoadingEntry load) {
    long size = executor.bytesOf(key);
    synchronized (this) {
      bytes += loads.putIfAbsent(load, size) == null ? size : 0;
    }
    if (load.future().isDone()) {
      remove(load);
    }
    for (LoadingEntry oldest; (oldest = pollExcess()) != null; ) {
      places.abandon(oldest);
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // under the monitor
  void remove(LoadingEntry load) {
    if (bytes > 0) {
      synchronized (this) {
        Long size = loads.remove(load);
        bytes -= size == null ? 0 : size;
      }
    }
  }

  private synchronized @Nullable LoadingEntry pollExcess() {
    if (bytes <= MAX_BYTES) {
      return null;
    }
    LoadingEntry oldest = loads.keySet().iterator().next();
    remove(oldest);
    return oldest;
  }
}
