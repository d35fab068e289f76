package io.refkit.cache.internal.access;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.RetainedEntry;
import io.refkit.cache.internal.entry.SoftEntry;
import io.refkit.cache.internal.govern.Governed.Touch;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.cache.internal.table.Table;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import org.junit.jupiter.api.Test;

class SoftValueKeeperTest {
  @Test
  void holdsACachedValueButNotAnEvictedOneThatIsStillInUse() {
    Table table = new Table(KeyEquivalence.EQUALS);
    SoftValueKeeper keeper = new SoftValueKeeper(table);
    Entry.Owner owner = new Entry.Owner(Pipeline.of(RefHandler.shared()));
    Entry cached = new SoftEntry(owner, 1, table.hash(1), "value");
    assertTrue(table.insert(null, cached, 1));
    keeper.request(Touch.READ_AND_HOLD);
    keeper.run();
    assertTrue(keeper.isHolding());

    assertTrue(table.replace(cached, new RetainedEntry(owner, cached, "value")));
    keeper.request(Touch.READ_AND_HOLD);
    keeper.run();
    assertFalse(keeper.isHolding());
  }
}
