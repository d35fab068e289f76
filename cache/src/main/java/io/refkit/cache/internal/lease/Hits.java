package io.refkit.cache.internal.lease;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.ReadRecorder;
import io.refkit.cache.internal.access.Removals;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.stats.FailureLog;
import io.refkit.cache.internal.stats.Stats;
import io.refkit.cache.internal.table.Node;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Leases a value that is in the cache. Any thread may call it. */
final class Hits<K, V> {
  private final Ledger.Tick tick;
  private final Expirations<K, V> expirations;
  private final Removals removals;
  private final ReadRecorder recorder;
  private final Stats stats;
  private final @Nullable Predicate<? super V> usable;
  private final FailureLog log;

  Hits(
      Ledger.Tick tick,
      Expirations<K, V> expirations,
      Removals removals,
      ReadRecorder recorder,
      Stats stats,
      @Nullable Predicate<? super V> usable,
      FailureLog log) {
    this.tick = tick;
    this.expirations = expirations;
    this.removals = removals;
    this.recorder = recorder;
    this.stats = stats;
    this.usable = usable;
    this.log = log;
  }

  /** Opens a hold on a value, unless that has left, has expired or is no longer usable. */
  @SuppressWarnings("unchecked") // the table has only this cache's values
  boolean tryLease(@Nullable Node node, Hold<V> hold) {
    if (!(node instanceof LeasedEntry<?> found) || expirations.liveContent(found) == null) {
      return false;
    }
    LeasedEntry<V> entry = (LeasedEntry<V>) found;
    if (!entry.add(hold)) {
      removals.unlink(entry, RemovalCause.EXPLICIT); // its remover may have run out of stack
      return false;
    }
    // Under the lease, as the user's check and expiry are given the value.
    V value = requireNonNull(entry.value);
    if (usable != null && !isUsable(usable, value)) {
      removals.remove(entry, RemovalCause.EXPLICIT);
      entry.end(hold);
      return false;
    }
    expirations.use(entry, requireNonNull(entry.key()), value, expirations.now());
    if (entry.stamp() != tick.now) {
      recorder.hit(entry, value);
    }
    stats.requests(1, 0);
    return true;
  }

  private boolean isUsable(Predicate<? super V> check, V value) {
    try {
      return check.test(value);
    } catch (RuntimeException failure) {
      log.failed("usable check, so the value is loaded anew", failure);
      return false;
    }
  }
}
