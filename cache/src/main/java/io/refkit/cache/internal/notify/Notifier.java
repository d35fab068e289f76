package io.refkit.cache.internal.notify;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.RemovalListener;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Box;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.entry.Packed;
import io.refkit.cache.internal.stats.FailureLog;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.work.WorkQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;

/** Calls a cache's listeners. Any thread may call it, under none of the cache's locks. */
public final class Notifier<K, V> {
  private final @Nullable RemovalListener<? super K, ? super V> removalListener;
  private final @Nullable RemovalListener<? super K, ? super V> evictionListener;
  private final @Nullable Executor executor;
  private final FailureLog log;
  private final ToLongBiFunction<K, V> sizer;
  private final boolean soft;

  /** Null if there is no removal listener, or it has the user's executor. */
  public final @Nullable WorkQueue queue;

  /** Creates the notifier of a cache. */
  public Notifier(
      Settings<K, V> settings, Pipeline pipeline, FailureLog log, ToLongBiFunction<K, V> sizer) {
    this.removalListener = settings.removalListener;
    this.evictionListener = settings.evictionListener;
    this.executor = settings.executor;
    this.log = log;
    this.sizer = sizer;
    this.soft = settings.strength == Settings.Strength.SOFT;
    this.queue =
        removalListener == null || executor != null
            ? null
            : pipeline.newWorkQueue(log + ", removal listener");
  }

  /** Returns whether there is a removal listener. */
  public boolean hasRemovalListener() {
    return removalListener != null;
  }

  /** Returns whether there is an eviction listener. */
  public boolean hasEvictionListener() {
    return evictionListener != null;
  }

  /** Calls the eviction listener, now. */
  public void evicted(Entry entry, RemovalCause cause) {
    call(requireNonNull(evictionListener), "eviction listener", entry, entry.content(), cause);
  }

  /** Queues a removal notification for an entry, or for its value once that has been loaded. */
  @SuppressWarnings({"unchecked", "FutureReturnValueIgnored"}) // a failed load has no value
  public void removed(Entry entry, RemovalCause cause) {
    RemovalListener<? super K, ? super V> target = removalListener;
    if (target == null) {
      return;
    } else if (entry instanceof LoadingEntry loading) {
      loading.<V>future().thenAccept(value -> discarded((K) loading.key(), value, cause));
    } else if (cause == RemovalCause.SIZE) {
      // Through the entry, so that the backlog keeps no evicted value from the collector.
      send(
          () -> call(target, "removal listener", entry, entry.content(), cause),
          soft ? entry.strongSize() : entry.size());
    } else {
      Object content = entry.content();
      send(
          () -> call(target, "removal listener", entry, content, cause),
          soft && content == null ? entry.strongSize() : entry.size());
    }
  }

  /** As {@link #removed}, once both values are known, and unless they prove to be one. */
  public void replaced(Entry old, Entry fresh) {
    if (removalListener == null) {
      return;
    }
    if (old instanceof LoadingEntry || fresh instanceof LoadingEntry) {
      whenKnown(
          fresh,
          next ->
              whenKnown(
                  old,
                  previous -> {
                    if (previous == null || previous != next) {
                      removed(old, RemovalCause.REPLACED);
                    }
                  }));
    } else {
      removed(old, RemovalCause.REPLACED);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // a failed load has no value
  private static void whenKnown(Entry entry, Consumer<@Nullable Object> action) {
    if (entry instanceof LoadingEntry loading) {
      loading.future().whenComplete((value, failure) -> action.accept(value));
    } else {
      Object content = Packed.open(entry.content());
      action.accept(content == null ? null : Box.valueOf(content));
    }
  }

  /** Queues a removal notification for a value that was loaded, and never had an entry. */
  public void discarded(@Nullable K key, @Nullable V value, RemovalCause cause) {
    RemovalListener<? super K, ? super V> target = removalListener;
    if (target != null && value != null) {
      send(() -> deliver(target, "removal listener", key, value, cause), bytesOf(key, value));
    }
  }

  private long bytesOf(@Nullable K key, V value) {
    try {
      return queue == null || key == null ? 0 : sizer.applyAsLong(key, value);
    } catch (RuntimeException weigherFailed) {
      return 0; // that may be why the value was discarded, and the listener must still get it
    }
  }

  /** Sends a notification that keeps so many bytes from the collector until it has run. */
  private void send(Runnable notification, long retainedBytes) {
    if (queue != null) {
      queue.execute(notification, retainedBytes);
      return;
    }
    AtomicBoolean sent = new AtomicBoolean();
    Runnable once =
        () -> {
          if (sent.compareAndSet(false, true)) {
            notification.run();
          }
        };
    try {
      requireNonNull(executor).execute(once);
    } catch (Throwable refusal) {
      log.failed("executor, so the removal listener runs on the calling thread", refusal);
      once.run();
    }
  }

  @SuppressWarnings("unchecked") // the entry is this cache's
  private void call(
      RemovalListener<? super K, ? super V> target,
      String what,
      Entry entry,
      @Nullable Object content,
      RemovalCause cause) {
    Object open = Packed.open(content);
    if (open == null) {
      deliver(target, what, (K) entry.key(), null, RemovalCause.COLLECTED);
    } else {
      deliver(target, what, (K) entry.key(), Box.valueOf(open), cause);
    }
  }

  private void deliver(
      RemovalListener<? super K, ? super V> target,
      String what,
      @Nullable K key,
      @Nullable V value,
      RemovalCause cause) {
    try {
      target.onRemoval(key, value, cause);
    } catch (Throwable failure) {
      log.failed(what, failure);
    }
  }
}
