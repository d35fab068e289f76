package io.refkit.cache.internal.view;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Policy.CacheEntry;
import io.refkit.cache.internal.expire.Deadlines;
import io.refkit.cache.internal.store.Entry;
import io.refkit.cache.internal.store.FutureEntry;
import io.refkit.cache.internal.store.KeyClaim;
import io.refkit.cache.internal.store.Store;
import io.refkit.cache.internal.store.TimedEntry;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Node;
import io.refkit.core.internal.support.Checks;
import java.io.Serial;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Copies a cache's entries, in some order, for its policy. No user code runs under a lock. */
final class Snapshots<K, V> {
  private final Store<K, V> store;

  Snapshots(Store<K, V> store) {
    this.store = store;
  }

  /** An order of entries, given the time of the snapshot. */
  interface Order {
    long rank(Entry entry, long now);

    default Order reversed() {
      return (entry, now) -> ~rank(entry, now);
    }
  }

  private record Ranked(Entry entry, long rank) {}

  /** Returns a copy of an entry, or null if it is not alive. */
  @SuppressWarnings("unchecked") // the entry is this store's
  @Nullable CacheEntry<K, V> of(@Nullable Entry entry) {
    Object content = entry == null ? null : entry.content();
    K key = entry == null ? null : (K) entry.key();
    if (entry == null || content == null || key == null) {
      return null;
    }
    long now = now();
    long life = Long.MAX_VALUE;
    long refreshable = now + Long.MAX_VALUE;
    if (store.expirer != null && entry instanceof TimedEntry timed) {
      long refresh = store.expirer.deadlines.refresh;
      life = store.expirer.remaining(timed, now);
      refreshable = refresh == Deadlines.NONE ? refreshable : timed.written() + refresh;
    }
    int weight = store.evictor.weight(entry);
    return life <= 0
        ? null
        : new Snapshot<>(key, Entry.<V>valueOf(content), weight, now + life, refreshable, now);
  }

  private long now() {
    return store.expirer == null ? 0 : store.expirer.now();
  }

  /** Applies a function to the living entries, lowest rank first. */
  <T extends @Nullable Object> T apply(
      Order order, Function<Stream<CacheEntry<K, V>>, T> function) {
    requireNonNull(function, "mappingFunction");
    long now = now();
    List<Ranked> ranked = new ArrayList<>();
    Cursor all = new Cursor(store.table);
    for (Node node; (node = all.next()) != null; ) {
      Entry entry = KeyClaim.entryOf(node);
      if (entry != null && !entry.isShed() && !(entry instanceof FutureEntry)) {
        ranked.add(new Ranked(entry, order.rank(entry, now)));
      }
    }
    ranked.sort(Comparator.comparingLong(Ranked::rank));
    try (Stream<CacheEntry<K, V>> entries =
        ranked.stream().map(each -> of(each.entry)).filter(Objects::nonNull)) {
      return function.apply(entries);
    }
  }

  /** Returns the first entries whose number, or weight, is no more than the limit. */
  Map<K, V> first(Order order, long limit, boolean weighed) {
    AtomicLong left = new AtomicLong(Checks.notNegative(limit, "limit"));
    Map<K, V> taken = new LinkedHashMap<>();
    return apply(
        order,
        entries -> {
          entries
              .takeWhile(entry -> left.addAndGet(weighed ? -entry.weight() : -1) >= 0)
              .forEachOrdered(entry -> taken.put(entry.getKey(), entry.getValue()));
          return Collections.unmodifiableMap(taken);
        });
  }

  private static final class Snapshot<K, V> extends AbstractMap.SimpleImmutableEntry<K, V>
      implements CacheEntry<K, V> {
    @Serial private static final long serialVersionUID = 1;

    private final int weight;
    private final long expiresAt;
    private final long refreshableAt;
    private final long snapshotAt;

    Snapshot(K key, V value, int weight, long expiresAt, long refreshableAt, long snapshotAt) {
      super(key, value);
      this.weight = weight;
      this.expiresAt = expiresAt;
      this.refreshableAt = refreshableAt;
      this.snapshotAt = snapshotAt;
    }

    @Override
    public int weight() {
      return weight;
    }

    @Override
    public long expiresAt() {
      return expiresAt;
    }

    @Override
    public long refreshableAt() {
      return refreshableAt;
    }

    @Override
    public long snapshotAt() {
      return snapshotAt;
    }

    @Serial
    private Object writeReplace() {
      return new AbstractMap.SimpleImmutableEntry<>(this);
    }
  }
}
