package io.refkit.cache.internal.load;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.access.Reads;
import io.refkit.cache.internal.notify.Notifier;
import org.jspecify.annotations.Nullable;

/** Notifies the listener of values that were loaded, and lost to a write. Any thread. */
final class LostValues<K, V> {
  private final Reads<K, V> reads;
  private final Notifier<K, V> notifier;
  private final boolean async;

  LostValues(Reads<K, V> reads, Notifier<K, V> notifier, boolean async) {
    this.reads = reads;
    this.notifier = notifier;
    this.async = async;
  }

  void report(K key, @Nullable V value) {
    if (value != null && notifier.hasRemovalListener() && reads.peek(key) != value) {
      boolean absent = reads.peek(key, async) == null;
      notifier.discarded(key, value, absent ? RemovalCause.EXPLICIT : RemovalCause.REPLACED);
    }
  }
}
