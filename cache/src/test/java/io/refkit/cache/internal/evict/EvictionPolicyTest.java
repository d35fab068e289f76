package io.refkit.cache.internal.evict;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** Drives the policy by a trace, without a table or a thread. */
class EvictionPolicyTest {
  private static final int ROOM = 400;
  private static final int REQUESTS = 200_000;

  @Test
  void underStrainFewerSettledEntriesAreReplaced() {
    Simulation calm = new Simulation(0).run();
    Simulation strained = new Simulation(1.5).run();

    assertTrue(calm.settledEvictions > 100, "calm: " + calm.settledEvictions);
    assertTrue(
        strained.settledEvictions < calm.settledEvictions / 2,
        strained.settledEvictions + " against " + calm.settledEvictions);
    assertEquals(calm.hits, strained.hits, 0.1 * calm.hits);
  }

  @Test
  void underStrainARejectedNewcomerLeavesSooner() {
    Simulation calm = new Simulation(0).run();
    Simulation strained = new Simulation(1.5).run();

    assertTrue(calm.usualStay() >= 10, "calm: " + calm.usualStay());
    assertTrue(strained.usualStay() <= 2, "strained: " + strained.usualStay());
  }

  private static final class Simulation implements Population<Entry> {
    final EvictionPolicy<Entry> policy = new EvictionPolicy<>(this);
    final Random random = new Random(1);
    final Map<Integer, Entry> byHash = new HashMap<>();
    final List<Entry> entries = new ArrayList<>();

    /** For each evicted entry, how many keys came in while it stayed. */
    final List<Long> stays = new ArrayList<>();

    int hits;
    int settledEvictions;

    Simulation(double strain) {
      policy.collectorBacklog(strain);
    }

    Simulation run() {
      var keys = new Random(2);
      for (int i = 0; i < REQUESTS; i++) {
        int key = (int) Math.pow(20 * ROOM, keys.nextDouble());
        request(key * 0x9E3779B9);
      }
      return this;
    }

    void request(int hash) {
      Entry entry = byHash.get(hash);
      if (entry != null) {
        hits++;
        policy.read(entry);
        return;
      }
      entry = new Entry(hash, policy.inserts());
      entry.mark(Stamps.unread(policy.now()), 0);
      byHash.put(hash, entry);
      entries.add(entry);
      policy.admit(entry);
      while (entries.size() > ROOM) {
        Entry victim = policy.evict(entry, false);
        if (victim != null) {
          victim.removed = true;
          byHash.remove(victim.hash);
          entries.remove(victim);
          long stay = policy.inserts() - victim.insertsBefore - 1;
          stays.add(stay);
          settledEvictions += stay > Newcomers.PLACES ? 1 : 0;
        }
      }
    }

    long usualStay() {
      return stays.stream().sorted().toList().get(stays.size() / 2);
    }

    @Override
    public long size() {
      return entries.size();
    }

    @Override
    public long bytes() {
      return entries.size();
    }

    @Override
    public Entry sample() {
      return entries.get(random.nextInt(entries.size()));
    }
  }

  private static final class Entry implements Candidate {
    final int hash;
    final long insertsBefore;
    int stamp;
    int history;
    boolean removed;

    Entry(int hash, long insertsBefore) {
      this.hash = hash;
      this.insertsBefore = insertsBefore;
    }

    @Override
    public int hash() {
      return hash;
    }

    @Override
    public long bytes() {
      return 1;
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
    public void mark(int stamp, int kind) {
      this.stamp = stamp;
      this.history = kind;
    }

    @Override
    public boolean isRemoved() {
      return removed;
    }
  }
}
