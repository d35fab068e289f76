package io.refkit.cache.internal.evict;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntUnaryOperator;

/** Drives the policy by requests, without a table or a thread. */
class SimulatedCache implements Population<SimulatedCache.Entry> {
  final EvictionPolicy<Entry> policy = new EvictionPolicy<>(this);
  final List<Entry> entries = new ArrayList<>();

  /** For each evicted entry, how many keys were inserted while it stayed. */
  final List<Long> stays = new ArrayList<>();

  private final Map<Integer, Entry> byKey = new HashMap<>();
  private final Random random = new Random(1);
  private final int capacity;
  private final IntUnaryOperator sizeOfKey;
  private long bytes;
  private boolean sizesVary;
  long samples;

  SimulatedCache(int capacity) {
    this(capacity, key -> 1);
  }

  /** Creates a cache of so many bytes. */
  SimulatedCache(int capacity, IntUnaryOperator sizeOfKey) {
    this.capacity = capacity;
    this.sizeOfKey = sizeOfKey;
  }

  /** Requests the key for each time from 0, and returns the hit rate. */
  double run(int requests, IntUnaryOperator keyAt) {
    int hits = 0;
    for (int time = 0; time < requests; time++) {
      hits += request(keyAt.applyAsInt(time)) ? 1 : 0;
    }
    return (double) hits / requests;
  }

  boolean request(int key) {
    Entry entry = byKey.get(key);
    if (entry != null) {
      policy.read(entry);
      return true;
    }
    entry = new Entry(key, policy.inserts());
    entry.bytes = sizeOfKey.applyAsInt(key);
    bytes += entry.bytes;
    sizesVary |= entry.bytes != 1;
    entry.mark(Stamps.unread(policy.now()), 0);
    byKey.put(key, entry);
    entries.add(entry);
    policy.admit(entry);
    while (bytes > capacity) {
      Entry victim = policy.evict(entry, sizesVary);
      if (victim != null) {
        remove(victim);
        stays.add(policy.inserts() - victim.insertsBefore - 1);
      }
    }
    return false;
  }

  void remove(Entry entry) {
    entry.removed = true;
    byKey.remove(entry.key);
    bytes -= entries.remove(entry) ? entry.bytes : 0;
  }

  /** Returns how many entries were evicted after they had left the admission window. */
  long displaced() {
    return stays.stream().filter(stay -> stay > AdmissionWindow.CAPACITY).count();
  }

  long medianStay() {
    return stays.stream().sorted().toList().get(stays.size() / 2);
  }

  @Override
  public long size() {
    return entries.size();
  }

  @Override
  public long bytes() {
    return bytes;
  }

  @Override
  public Entry sample() {
    samples++;
    return entries.get(random.nextInt(entries.size()));
  }

  static final class Entry implements Candidate {
    final int key;
    private final long insertsBefore;
    private int bytes = 1;
    private int stamp;
    private int history;
    private boolean removed;

    Entry(int key, long insertsBefore) {
      this.key = key;
      this.insertsBefore = insertsBefore;
    }

    @Override
    public int hash() {
      return key * 0x9E3779B9;
    }

    @Override
    public long bytes() {
      return bytes;
    }

    @Override
    public int stamp() {
      return stamp;
    }

    @Override
    public int history() {
      return history;
    }

    @Override
    public void mark(int stamp, int history) {
      this.stamp = stamp;
      this.history = history;
    }

    @Override
    public boolean isRemoved() {
      return removed;
    }
  }
}
