package io.refkit.cache.internal.store;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.RemovalListener;
import io.refkit.core.internal.work.WorkQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Tells the listeners of removals. Any thread may call it, under none of the cache's locks. */
public final class Notices<K, V> {
  /** Whether a removal runs user code, or allocates, so that it must not happen under a lock. */
  final boolean hasCallbacks;

  private final Store<K, V> store;
  private final @Nullable RemovalListener<? super K, ? super V> listener;

  /** Null if there is no listener, or it has the user's executor. */
  private final @Nullable WorkQueue queue;

  Notices(Store<K, V> store) {
    Settings<K, V> settings = store.settings;
    this.store = store;
    this.listener = settings.removalListener;
    this.queue =
        listener == null || settings.executor != null
            ? null
            : store.pipeline.newWorkQueue(store + ", removal listener");
    this.hasCallbacks =
        listener != null
            || settings.evictionListener != null
            || settings.statsCounters != null
            || settings.keepWhileInUse;
  }

  /** Calls the eviction listener, now. */
  void evicted(Entry entry, RemovalCause cause) {
    call(requireNonNull(store.settings.evictionListener), "eviction listener", entry, cause);
  }

  /** Owes the removal listener a call for an entry, or for its value once that has been loaded. */
  @SuppressWarnings({"unchecked", "FutureReturnValueIgnored"}) // a failed load has nothing to tell
  void removed(Entry entry, RemovalCause cause) {
    RemovalListener<? super K, ? super V> target = listener;
    if (target == null) {
      return;
    }
    if (entry instanceof FutureEntry loading) {
      loading.<V>future().thenAccept(value -> discarded((K) loading.key(), value, cause));
    } else {
      // Through the entry, so that a backlog of notices keeps no value from the collector.
      send(() -> call(target, "removal listener", entry, cause));
    }
  }

  /** As {@link #removed}, once both values are known, and unless they prove to be one. */
  void replaced(Entry old, Entry fresh) {
    if (listener == null) {
      return;
    }
    if (old instanceof FutureEntry || fresh instanceof FutureEntry) {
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
    if (entry instanceof FutureEntry loading) {
      loading.future().whenComplete((value, failure) -> action.accept(value));
    } else {
      Object content = entry.content();
      action.accept(content == null ? null : Entry.valueOf(content));
    }
  }

  /** Owes the removal listener a call for a value that was loaded, and never had an entry. */
  public void discarded(@Nullable K key, @Nullable V value, RemovalCause cause) {
    RemovalListener<? super K, ? super V> target = listener;
    if (target != null && value != null) {
      send(() -> call(target, "removal listener", key, value, cause));
    }
  }

  private void send(Runnable notice) {
    if (queue != null) {
      queue.execute(notice);
      return;
    }
    AtomicBoolean sent = new AtomicBoolean();
    Runnable once =
        () -> {
          if (sent.compareAndSet(false, true)) {
            notice.run();
          }
        };
    try {
      requireNonNull(store.settings.executor).execute(once);
    } catch (Throwable refusal) {
      store.failed("executor, so the removal listener runs on the calling thread", refusal);
      once.run();
    }
  }

  @SuppressWarnings("unchecked") // the entry is this store's
  private void call(
      RemovalListener<? super K, ? super V> target, String what, Entry entry, RemovalCause cause) {
    Object content = entry.content();
    if (content == null) {
      call(target, what, (K) entry.key(), null, RemovalCause.COLLECTED);
    } else {
      call(target, what, (K) entry.key(), Entry.valueOf(content), cause);
    }
  }

  private void call(
      RemovalListener<? super K, ? super V> target,
      String what,
      @Nullable K key,
      @Nullable V value,
      RemovalCause cause) {
    try {
      target.onRemoval(key, value, cause);
    } catch (Throwable failure) {
      store.failed(what, failure);
    }
  }

  void pace() {
    if (queue != null) {
      queue.pace();
    }
  }
}
