package io.refkit.cache.internal.view;

import com.github.benmanes.caffeine.cache.Policy;
import io.refkit.cache.internal.access.Evictor;
import io.refkit.cache.internal.access.GovernedCache;
import io.refkit.cache.internal.access.Reads;
import io.refkit.cache.internal.expire.Deadlines;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.load.Refreshes;
import io.refkit.core.internal.support.Checks;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A cache's policy, in Caffeine's terms. Without a maximum size it is weighted in bytes. */
public final class PolicyView<K, V> implements Policy<K, V> {
  private final Reads<K, V> reads;
  private final Ledger ledger;
  private final Evictor evictor;
  private final GovernedCache governed;
  private final Snapshots<K, V> snapshots;
  private final @Nullable ExpiryViews<K, V> times;
  private final @Nullable Refreshes<K, V> refreshes;

  /**
   * Creates the view. The last two parts are null in a cache without times, or without a loader.
   */
  public PolicyView(
      Reads<K, V> reads,
      Ledger ledger,
      Evictor evictor,
      GovernedCache governed,
      Snapshots<K, V> snapshots,
      @Nullable ExpiryViews<K, V> times,
      @Nullable Refreshes<K, V> refreshes) {
    this.reads = reads;
    this.ledger = ledger;
    this.evictor = evictor;
    this.governed = governed;
    this.snapshots = snapshots;
    this.times = times;
    this.refreshes = refreshes;
  }

  /** Returns the user's limit, in entries or in bytes, whatever the quota is. */
  public long maximum() {
    return ledger.maximum();
  }

  @Override
  public boolean isRecordingStats() {
    return governed.stats.isRecording();
  }

  @Override
  public @Nullable V getIfPresentQuietly(K key) {
    return reads.peek(key);
  }

  @Override
  public @Nullable CacheEntry<K, V> getEntryIfPresentQuietly(K key) {
    return snapshots.of(reads.entry(key));
  }

  @Override
  public Map<K, CompletableFuture<V>> refreshes() {
    return refreshes == null ? Collections.emptyMap() : refreshes.refreshes();
  }

  /** Returns how many refreshes take memory, including those that are over. */
  public int refreshesOnFile() {
    return refreshes == null ? 0 : refreshes.size();
  }

  @Override
  public Optional<Eviction<K, V>> eviction() {
    return Optional.of(new Bound());
  }

  @Override
  public Optional<FixedExpiration<K, V>> expireAfterAccess() {
    return times == null || times.deadlines.afterAccess == Deadlines.NONE
        ? Optional.empty()
        : Optional.of(times.new Fixed(false));
  }

  @Override
  public Optional<FixedExpiration<K, V>> expireAfterWrite() {
    return times == null || times.deadlines.afterWrite == Deadlines.NONE
        ? Optional.empty()
        : Optional.of(times.new Fixed(true));
  }

  @Override
  public Optional<VarExpiration<K, V>> expireVariably() {
    return times == null || !times.deadlines.variable
        ? Optional.empty()
        : Optional.of(times.new Variable());
  }

  @Override
  public Optional<FixedRefresh<K, V>> refreshAfterWrite() {
    return times == null || times.deadlines.refresh == Deadlines.NONE
        ? Optional.empty()
        : Optional.of(times.new Refresh());
  }

  private final class Bound implements Eviction<K, V> {
    /** The bits of positive floats are in their order. Reads within one tick break ties. */
    private final Snapshots.Order coldFirst =
        (entry, now) ->
            (long) Float.floatToIntBits(ledger.policy.expectedHits(entry) / ledger.weight(entry))
                    << Character.SIZE
                | entry.stamp();

    @Override
    public boolean isWeighted() {
      return !ledger.countsEntries;
    }

    @Override
    public OptionalInt weightOf(K key) {
      CacheEntry<K, V> entry = getEntryIfPresentQuietly(key);
      return entry != null && isWeighted() ? OptionalInt.of(entry.weight()) : OptionalInt.empty();
    }

    @Override
    public OptionalLong weightedSize() {
      evictor.flush();
      return isWeighted() ? OptionalLong.of(governed.entryBytes()) : OptionalLong.empty();
    }

    @Override
    public long getMaximum() {
      if (!isWeighted()) {
        return ledger.maximum();
      }
      governed.quota.refresh();
      return governed.allowanceBytes();
    }

    @Override
    public void setMaximum(long maximum) {
      evictor.setMaximum(Checks.notNegative(maximum, "maximum"));
    }

    @Override
    public Map<K, V> coldest(int limit) {
      return snapshots.first(coldFirst, limit, false);
    }

    @Override
    public Map<K, V> coldestWeighted(long weightLimit) {
      return snapshots.first(coldFirst, weightLimit, true);
    }

    @Override
    public <T extends @Nullable Object> T coldest(Function<Stream<CacheEntry<K, V>>, T> function) {
      return snapshots.apply(coldFirst, function);
    }

    @Override
    public Map<K, V> hottest(int limit) {
      return snapshots.first(coldFirst.reversed(), limit, false);
    }

    @Override
    public Map<K, V> hottestWeighted(long weightLimit) {
      return snapshots.first(coldFirst.reversed(), weightLimit, true);
    }

    @Override
    public <T extends @Nullable Object> T hottest(Function<Stream<CacheEntry<K, V>>, T> function) {
      return snapshots.apply(coldFirst.reversed(), function);
    }
  }
}
