package io.refkit.cache.internal.access;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;

import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Node;

/** A cache's totals, either as its ledger has them or as its entries add up. */
public record Sums(
    long size, long entries, long bytes, long guessedBytes, long packedBytes, long pinnedBytes) {
  /** Returns what the ledger has. */
  public static Sums accounted(GovernedCache cache) {
    Ledger ledger = cache.ledger;
    synchronized (ledger) {
      return new Sums(
          cache.table.size(),
          ledger.entries(),
          ledger.bytes(),
          ledger.guessedBytes(),
          ledger.packedBytes(),
          ledger.pins.bytes());
    }
  }

  /** Adds the entries up, and fails for a claim or a removed entry in the table. */
  public static Sums counted(GovernedCache cache) {
    long size = 0;
    long entries = 0;
    long bytes = 0;
    long guessed = 0;
    long packed = 0;
    long pinned = 0;
    Cursor all = new Cursor(cache.table);
    for (Node node; (node = all.next()) != null; ) {
      Entry entry = assertInstanceOf(Entry.class, node);
      assertFalse(entry.isRemoved());
      size += entry.isCounted() ? 1 : 0;
      if (entry.occupiesQuota()) {
        entries++;
        bytes += entry.size();
        guessed += entry.has(Entry.GUESSED) ? entry.size() : 0;
        packed += entry.isPacked() ? entry.size() : 0;
        pinned += cache.ledger.pins.bytesOf(entry);
      }
    }
    return new Sums(size, entries, bytes, guessed, packed, pinned);
  }

  /** Returns the key's node, or null. */
  public static Node node(GovernedCache cache, Object key) {
    return cache.table.find(key, cache.table.hash(key));
  }

  /** Returns the limit that the user has set. */
  public static long maximum(GovernedCache cache) {
    return cache.ledger.maximum();
  }
}
