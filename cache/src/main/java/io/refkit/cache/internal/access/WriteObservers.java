package io.refkit.cache.internal.access;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.LoadingEntry;
import org.jspecify.annotations.Nullable;

/** Those whom a write concerns beside the table. Any thread may call every method. */
public final class WriteObservers {
  /** Loads that hold no claim on their keys, such as refreshes. No method may wait. */
  public interface PendingLoads {
    /** Cancels the load of a key. */
    void cancel(Object key, int hash);

    /** Cancels the loads of all keys that have this hash. */
    void cancelHash(int hash);

    /** Cancels all loads. */
    void cancelAll();
  }

  /** The other instances of a cache. No method may wait. */
  public interface Peers {
    /** Notifies them that a key has been written or invalidated. */
    void written(Object key);

    /** Notifies them that all keys have been invalidated. */
    void cleared();
  }

  public final WriteLog log = new WriteLog();

  /** Set once, before the cache is in use, as is the next. */
  public @Nullable PendingLoads pendingLoads;

  public @Nullable Peers peers;

  /** Comes before the table changes, so that a load which ends meanwhile cannot undo the write. */
  void beforeWrite(Place<?> place) {
    log.add(place.hash, place.source);
    if (pendingLoads != null && place.claim == null) {
      pendingLoads.cancel(requireNonNull(place.key), place.hash);
    }
  }

  /** Comes after it, since until then a refresh could begin from the old value. */
  void afterWrite(Place<?> place, @Nullable Entry fresh) {
    if (peers != null && place.source == Place.Source.CALLER) {
      announce(peers, requireNonNull(place.key), fresh);
    }
    if (pendingLoads != null) {
      pendingLoads.cancel(requireNonNull(place.key), place.hash);
    }
  }

  /** A future may be that of the write to the source, which has the old value until it ends. */
  @SuppressWarnings("FutureReturnValueIgnored") // the outbox makes up for a failure by a clear
  private static void announce(Peers peers, Object key, @Nullable Entry fresh) {
    peers.written(key);
    if (fresh instanceof LoadingEntry loading) {
      loading.future().whenComplete((value, failure) -> peers.written(key));
    }
  }
}
