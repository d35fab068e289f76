package io.refkit.cache.internal.store;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;

import io.refkit.cache.internal.govern.Usage;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Node;

/** A store's totals, either as it has booked them or as its entries add up. */
public record Sums(long size, long entries, long bytes, long strongBytes, long pinnedBytes) {
  /** Returns what the store has booked. */
  public static Sums booked(Store<?, ?> store) {
    Usage usage = store.usage();
    return new Sums(
        store.size(),
        usage.entries(),
        usage.held().bytes(),
        usage.held().strong(),
        store.pins.bytes());
  }

  /** Adds the entries up, and fails for a claim or a removed entry in the table. */
  public static Sums counted(Store<?, ?> store) {
    long size = 0;
    long entries = 0;
    long bytes = 0;
    long strong = 0;
    long pinned = 0;
    Cursor all = new Cursor(store.table);
    for (Node node; (node = all.next()) != null; ) {
      Entry entry = assertInstanceOf(Entry.class, node);
      assertFalse(entry.isRemoved());
      size += entry.isShed() ? 0 : 1;
      if (!entry.has(Entry.WEIGHTLESS)) {
        entries++;
        bytes += entry.bytes();
        strong += entry.strongBytes();
        pinned += entry.isPinned(store) ? entry.bytes() - entry.strongBytes() : 0;
      }
    }
    return new Sums(size, entries, bytes, strong, pinned);
  }
}
