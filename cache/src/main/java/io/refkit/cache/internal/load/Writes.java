package io.refkit.cache.internal.load;

import io.refkit.cache.internal.store.Slot;
import io.refkit.cache.internal.store.Store;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Gives each key one writer at a time. Any thread may call every method. */
public final class Writes<K, V> {
  private final Store<K, V> store;
  private final ConcurrentMap<K, Turn<K, V>> turns = new ConcurrentHashMap<>();
  private final ConcurrentMap<K, CompletableFuture<V>> refreshes = new ConcurrentHashMap<>();

  /** Not a concurrent hash set, whose isEmpty() may be true while it has an element. */
  private final List<Watch> watches = new CopyOnWriteArrayList<>();

  /** Creates the writer of a store. */
  public Writes(Store<K, V> store) {
    this.store = store;
  }

  /** Returns the refreshes in flight. A write of a key takes its refresh out, which voids it. */
  public ConcurrentMap<K, CompletableFuture<V>> refreshes() {
    return refreshes;
  }

  /** Stores a value, voiding a load of its key, and returns the one before. */
  public @Nullable V put(K key, V value) {
    Slot<K, V> slot = store.sizer().prepare(key, value, 0);
    Turn<K, V> turn = take(key, true);
    try {
      return store(slot, key, value);
    } finally {
      end(turn);
      store.pace();
    }
  }

  /** Removes a key, voiding a load of it, and returns its value. */
  public @Nullable V remove(K key) {
    Turn<K, V> turn = take(key, true);
    try {
      return drop(key);
    } finally {
      end(turn);
      store.pace();
    }
  }

  /** Removes every key, and voids every load and refresh that has begun. */
  public void clear() {
    watches.forEach(Watch::changedAll);
    refreshes.clear();
    turns.keySet().forEach(this::remove); // first: one that is storing now is in no other place
    store.keys().forEach(this::remove);
  }

  /** Does something with a key while nobody else loads or writes it. */
  <T extends @Nullable Object> T exclusively(K key, Supplier<T> work) {
    Turn<K, V> turn = take(key, false);
    try {
      return work.get();
    } finally {
      end(turn);
      store.pace();
    }
  }

  /** Stores a value or, with null, removes the key. The caller has the key's turn. */
  void set(K key, @Nullable V value, long allocated) {
    if (value == null) {
      drop(key);
    } else {
      store(store.sizer().prepare(key, value, allocated), key, value);
    }
  }

  private @Nullable V store(Slot<K, V> slot, K key, V value) {
    try {
      return store.put(slot, value);
    } finally {
      changed(key);
    }
  }

  private @Nullable V drop(K key) {
    try {
      return store.remove(key);
    } finally {
      changed(key);
    }
  }

  /** Gives a load's waiters its result, and stores that unless the load is void. */
  void loaded(Turn<K, V> turn, V value, long allocated) {
    Slot<K, V> slot = store.sizer().prepare(turn.key, value, allocated);
    turn.loaded = value;
    if (turn.startWriting()) {
      store(slot, turn.key, value);
    }
  }

  /** Returns null if the turn now has its key, and otherwise the turn that has. */
  @Nullable Turn<K, V> tryTake(Turn<K, V> turn) {
    while (true) {
      Turn<K, V> other;
      try {
        other = turns.putIfAbsent(turn.key, turn);
      } catch (RuntimeException | Error failure) {
        turn.release(); // the map may have taken it, and then failed to grow
        throw failure;
      }
      if (other == null || !other.isReleased()) {
        return other;
      }
      turns.remove(turn.key, other); // its owner could not, because the key's equals threw
    }
  }

  private Turn<K, V> take(K key, boolean voidsLoad) {
    Turn<K, V> turn = new Turn<>(key, false);
    for (Turn<K, V> other; (other = tryTake(turn)) != null; ) {
      if (voidsLoad && other.makeVoid()) {
        turns.remove(key, other);
      } else {
        other.await(key);
      }
    }
    return turn;
  }

  void end(Turn<K, V> turn) {
    try {
      turns.remove(turn.key, turn);
    } finally {
      turn.release();
    }
  }

  /** Comes after the write, since until then a refresh could begin from the old value. */
  private void changed(K key) {
    refreshes.remove(key);
    if (!watches.isEmpty()) {
      watches.forEach(watch -> watch.changed(key));
    }
  }

  /** Notes the keys that change until it is closed, for a load that cannot know its keys. */
  final class Watch implements AutoCloseable {
    /** Beyond this many, every key counts as changed. */
    private static final int MAX_KEYS = 10_000;

    private final Set<K> keys = ConcurrentHashMap.newKeySet();
    private volatile boolean all;

    Watch() {
      watches.add(this);
    }

    private void changed(K key) {
      if (!all && keys.add(key) && keys.size() > MAX_KEYS) {
        changedAll();
      }
    }

    private void changedAll() {
      all = true;
    }

    boolean hasChanged(K key) {
      return all || keys.contains(key);
    }

    @Override
    public void close() {
      watches.remove(this);
    }
  }
}
