package io.refkit.cache.internal.lease;

import io.refkit.cache.internal.evict.EvictionPolicy;
import io.refkit.cache.internal.evict.Population;
import io.refkit.cache.internal.evict.Stamps;
import io.refkit.cache.internal.govern.Amounts;
import io.refkit.cache.internal.govern.Usage;
import io.refkit.cache.internal.table.Sampler;
import io.refkit.cache.internal.table.Table;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A cache's values from their load to their release, what they take, and which goes next. Any
 * thread may call it; its monitor guards the books and the policy.
 */
final class Inventory<K, V> implements Population<Instance<K, V>> {
  /** How many nodes one try looks at, where most are leased. */
  private static final int LOOKS = 16;

  private final Sampler sampler;
  private final EvictionPolicy<Instance<K, V>> policy;

  /** It also keeps departed values reachable, and through them the refs to their leases. */
  private final Set<Instance<K, V>> open = new LinkedHashSet<>();

  private volatile long weight;
  private long bytes;
  private long strong;
  private long direct;
  private long classes;
  private long insertedBytes;
  private long shed;
  private long removedDirect;
  private long removedClasses;

  @SuppressWarnings("NullAway") // the policy only keeps this
  Inventory(Table table) {
    this.sampler = new Sampler(table);
    this.policy = new EvictionPolicy<>(this);
  }

  /** Notes a hit, without the monitor. */
  void read(Instance<K, V> instance) {
    if (instance.stamp() != policy.now()) {
      policy.read(instance);
    }
  }

  synchronized void add(Instance<K, V> instance) {
    book(instance, 1);
    instance.booked = true;
    open.add(instance);
    insertedBytes += instance.memory.bytes();
    instance.mark(Stamps.unread(policy.now()), 0);
    policy.admit(instance);
  }

  synchronized void remove(Instance<K, V> instance) {
    open.remove(instance);
    if (instance.booked) {
      book(instance, -1);
      instance.booked = false;
      removedDirect += instance.memory.direct();
      removedClasses += instance.memory.classes();
      policy.forget(instance);
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // under the monitor
  private void book(Instance<K, V> instance, int sign) {
    weight += sign * instance.bytes;
    bytes += sign * instance.memory.bytes();
    strong += sign * instance.memory.strong();
    direct += sign * instance.memory.direct();
    classes += sign * instance.memory.classes();
  }

  /** Returns a value that was idle and that the caller must release, or null if none is idle. */
  synchronized @Nullable Instance<K, V> takeIdle(boolean byBytes) {
    Instance<K, V> chosen = open.isEmpty() ? null : policy.evict(null, byBytes);
    if (chosen != null && chosen.leaveIfIdle()) {
      return chosen;
    }
    for (Instance<K, V> each : open) { // a sample can miss the last idle one
      if (each.leaveIfIdle()) {
        return each;
      }
    }
    return null;
  }

  /** As {@link #takeIdle}, but only while the cache holds more than it was granted. */
  synchronized @Nullable Instance<K, V> shed(Amounts granted) {
    Instance<K, V> victim = exceeds(granted) ? takeIdle(true) : null;
    shed += victim == null ? 0 : 1;
    return victim;
  }

  synchronized boolean exceeds(Amounts granted) {
    return bytes > granted.bytes()
        || strong > granted.strong()
        || direct > granted.direct()
        || classes > granted.classes();
  }

  /** Lets the policy's time pass, and has it let go of released values' keys. */
  synchronized void endPeriod() {
    policy.age();
    policy.forgetRemoved();
  }

  synchronized Usage usage(long missNanos) {
    return new Usage(
        open.size(),
        new Amounts(bytes, strong, direct, classes),
        strong,
        Long.MAX_VALUE,
        new Usage.Removals(shed, 0, 0, removedDirect, removedClasses),
        new Usage.Traffic(
            insertedBytes,
            policy.inserts(),
            policy.returns(),
            policy.reuses(),
            policy.remembered(),
            missNanos));
  }

  /** Returns the age in nanoseconds of the oldest lease, or -1 if there is none. */
  synchronized long oldestLease() {
    long now = System.nanoTime();
    long age = -1;
    for (Instance<K, V> each : open) {
      age = Math.max(age, each.oldestLease(now));
    }
    return age;
  }

  @Override
  public long bytes() {
    return weight;
  }

  @Override
  public synchronized long size() {
    return open.size();
  }

  @Override
  public @Nullable Instance<K, V> sample() {
    for (int i = 0; i < LOOKS; i++) {
      Instance<K, V> instance = cast(sampler.next());
      if (instance != null && !instance.isRemoved()) {
        return instance;
      }
    }
    return null;
  }

  /** Returns a node of this cache's table as an instance, or null if it is none. */
  @SuppressWarnings("unchecked")
  @Nullable Instance<K, V> cast(@Nullable Object node) {
    return node instanceof Instance<?, ?> instance ? (Instance<K, V>) instance : null;
  }
}
