package io.refkit.cache.internal.lease;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.ledger.Ledger;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A cache's values from their load to their release, and their caps. Any thread may call it. */
final class OpenValues<V> implements Capacity.Source {
  /** The policy also names values that are leased, so it is asked this often before a search. */
  private static final int TRIES = 4;

  final Capacity places;
  final @Nullable Capacity budget;

  private final Ledger ledger;

  /** It also keeps departed values reachable, and through them the references to their leases. */
  @GuardedBy("this")
  private final Set<LeasedEntry<V>> open = new LinkedHashSet<>();

  private volatile long weight;

  @SuppressWarnings("NullAway") // the capacities only keep this
  OpenValues(Settings<?, ?> settings, Ledger ledger) {
    this.ledger = ledger;
    this.places =
        Capacity.ofPlaces(settings.maximumSize == null ? Long.MAX_VALUE : settings.maximumSize);
    this.budget = settings.capsLeasedBytes() ? Capacity.of(requireNonNull(settings.budget)) : null;
  }

  /** Lets callers who need capacity evict these values. */
  void offerVictims() {
    places.add(this);
    if (budget != null) {
      budget.add(this);
    }
  }

  /** Undoes that, and wakes all who wait for capacity. */
  void withdraw() {
    places.remove(this);
    if (budget != null) {
      budget.remove(this);
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // under the monitor
  synchronized void add(LeasedEntry<V> entry) {
    weight += open.add(entry) ? entry.weight : 0;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // under the monitor
  synchronized void remove(LeasedEntry<V> entry) {
    weight -= open.remove(entry) ? entry.weight : 0;
  }

  synchronized boolean isEmpty() {
    return open.isEmpty();
  }

  @Override
  public long weight() {
    return weight;
  }

  @Override
  public Capacity.@Nullable Victim takeIdle(boolean byBytes) {
    for (int i = 0; i < TRIES; i++) {
      Entry chosen;
      synchronized (ledger) {
        chosen = ledger.entries() == 0 ? null : ledger.policy.evict(null, byBytes);
      }
      if (chosen instanceof LeasedEntry<?> victim && victim.evictIfIdle()) {
        return victim;
      }
    }
    synchronized (this) {
      for (LeasedEntry<V> each : open) { // a sample can miss the last idle one
        if (each.evictIfIdle()) {
          return each;
        }
      }
    }
    return null;
  }

  /** Returns the age in nanoseconds of the oldest lease, or -1 if there is none. */
  synchronized long oldestLease() {
    long now = System.nanoTime();
    long age = -1;
    for (LeasedEntry<V> each : open) {
      age = Math.max(age, each.oldestLease(now));
    }
    return age;
  }
}
