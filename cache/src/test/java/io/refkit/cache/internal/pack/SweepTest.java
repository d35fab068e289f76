package io.refkit.cache.internal.pack;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.StrongEntry;
import io.refkit.cache.internal.evict.EvictionPolicy;
import io.refkit.cache.internal.evict.Population;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Sampler;
import io.refkit.cache.internal.table.Table;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class SweepTest {
  private static final int ENTRIES = 3200;

  private final Table table = new Table(KeyEquivalence.EQUALS, 0);
  private final EvictionPolicy<Entry> policy = new EvictionPolicy<>(new NoEntries());
  private final Sweep sweep = new Sweep(table, policy);

  private static final class NoEntries implements Population<Entry> {
    @Override
    public long size() {
      return 0;
    }

    @Override
    public long bytes() {
      return 0;
    }

    @Override
    public Entry sample() {
      return null;
    }
  }

  @Test
  void takesTheColdestPartOfEachSampleInTheOrderOfTheTable() {
    for (int key = 0; key < ENTRIES; key++) {
      table.insert(null, new StrongEntry(key, table.hash(key), "value"), key);
    }
    List<Node> cold = new ArrayList<>();
    Sampler inOrder = new Sampler(table);
    for (int i = 0; i < ENTRIES; i++) {
      Entry entry = (Entry) inOrder.next();
      if (i % 4 == 0) {
        entry.mark(policy.now(), 0);
      } else {
        cold.add(entry);
      }
    }
    for (Node expected : cold) {
      Entry taken = sweep.next(null, 0.75);
      assertEquals(expected.key(), taken.key());
      assertTrue(table.remove(taken));
    }
  }
}
