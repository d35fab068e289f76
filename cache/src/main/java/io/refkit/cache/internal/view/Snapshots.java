package io.refkit.cache.internal.view;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Policy.CacheEntry;
import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.entry.Box;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.entry.Packed;
import io.refkit.cache.internal.entry.TimedEntry;
import io.refkit.cache.internal.expire.Deadlines;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import io.refkit.core.internal.support.Checks;
import java.io.Serial;
import java.util.AbstractMap;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.PriorityQueue;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Copies a cache's entries, in some order, for its policy. No user code runs under a lock. */
public final class Snapshots<K, V> {
  private final Table table;
  private final Ledger ledger;
  private final Expirations<K, V> expirations;

  /** Creates the snapshots of a cache. */
  public Snapshots(Table table, Ledger ledger, Expirations<K, V> expirations) {
    this.table = table;
    this.ledger = ledger;
    this.expirations = expirations;
  }

  /** An order of entries, given the time of the snapshot. */
  interface Order {
    long rank(Entry entry, long now);

    /** Decides between entries of one rank. */
    default int tie(Entry entry) {
      return entry instanceof TimedEntry timed ? timed.sequence() : 0;
    }

    default Order reversed() {
      Order forward = this;
      return new Order() {
        @Override
        public long rank(Entry entry, long now) {
          return ~forward.rank(entry, now);
        }

        @Override
        public int tie(Entry entry) {
          return ~forward.tie(entry);
        }
      };
    }
  }

  private record Ranked(Entry entry, long rank, int tie, int cost) implements Comparable<Ranked> {
    @Override
    public int compareTo(Ranked other) {
      return compareTo(other.rank, other.tie);
    }

    int compareTo(long otherRank, int otherTie) {
      return rank != otherRank ? Long.compare(rank, otherRank) : Integer.compare(tie, otherTie);
    }
  }

  /** Returns a copy of an entry, or null if it is not alive. */
  @SuppressWarnings("unchecked") // the entry is this cache's
  @Nullable CacheEntry<K, V> of(@Nullable Entry entry) {
    Object content = entry == null ? null : Packed.open(entry.content());
    K key = entry == null ? null : (K) entry.key();
    if (entry == null || content == null || key == null) {
      return null;
    }
    long now = expirations.now();
    long remaining = Long.MAX_VALUE;
    long refreshable = now + Long.MAX_VALUE;
    if (expirations.timed && entry instanceof TimedEntry timed) {
      long refresh = expirations.deadlines.refresh;
      remaining = expirations.remaining(timed, now);
      refreshable = refresh == Deadlines.NONE ? refreshable : timed.written() + refresh;
    }
    int weight = ledger.weight(entry);
    return remaining <= 0
        ? null
        : new Snapshot<>(key, Box.<V>valueOf(content), weight, now + remaining, refreshable, now);
  }

  /** Applies a function to the living entries, lowest rank first. */
  <T extends @Nullable Object> T apply(
      Order order, Function<Stream<CacheEntry<K, V>>, T> function) {
    requireNonNull(function, "mappingFunction");
    try (Stream<CacheEntry<K, V>> entries = stream(order, Long.MAX_VALUE, false)) {
      return function.apply(entries);
    }
  }

  /** Returns the first entries whose number, or weight, is no more than the limit. */
  Map<K, V> first(Order order, long limit, boolean weighed) {
    Map<K, V> taken = new LinkedHashMap<>();
    stream(order, Checks.notNegative(limit, "limit"), weighed)
        .forEachOrdered(entry -> taken.put(entry.getKey(), entry.getValue()));
    return Collections.unmodifiableMap(taken);
  }

  /** Selects in one pass, and never holds more entries than fit the limit. */
  private Stream<CacheEntry<K, V>> stream(Order order, long limit, boolean weighed) {
    long now = expirations.now();
    PriorityQueue<Ranked> lastFirst = new PriorityQueue<>(Comparator.reverseOrder());
    Ranked firstExcluded = null;
    long total = 0;
    Cursor all = new Cursor(table);
    for (Node node; (node = all.next()) != null; ) {
      Entry entry = KeyClaim.entryOf(node);
      if (entry == null || !isListed(entry, now)) {
        continue;
      }
      long rank = order.rank(entry, now);
      int tie = order.tie(entry);
      if (firstExcluded == null || firstExcluded.compareTo(rank, tie) > 0) {
        int cost = weighed ? ledger.weight(entry) : 1;
        lastFirst.add(new Ranked(entry, rank, tie, cost));
        for (total += cost; total > limit; total -= firstExcluded.cost) {
          firstExcluded = lastFirst.remove();
        }
      }
    }
    return lastFirst.stream().sorted().map(each -> of(each.entry)).filter(Objects::nonNull);
  }

  private boolean isListed(Entry entry, long now) {
    return entry.isCounted()
        && !(entry instanceof LoadingEntry)
        && !entry.isCollected()
        && (!expirations.timed || expirations.remaining((TimedEntry) entry, now) > 0);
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
