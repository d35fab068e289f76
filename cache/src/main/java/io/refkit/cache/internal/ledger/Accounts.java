package io.refkit.cache.internal.ledger;

import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.govern.Usage;

/** The sums over a cache's entries, and over those that have left. One thread at a time. */
final class Accounts {
  long entries;
  long bytes;
  long strong;
  long direct;
  long classes;
  long guessed;
  long packedEntries;
  long packedBytes;
  long insertedBytes;
  long evicted;
  private long cleared;
  private long clearedBytes;
  private long removedDirect;
  private long removedClasses;

  /** Adds an entry, or with a sign of -1 takes it off. */
  void add(Entry entry, int sign) {
    long size = sign * entry.size();
    long strongSize = sign * entry.strongSize();
    entries += sign;
    bytes += size;
    strong += strongSize;
    if (entry.isPacked()) {
      packedEntries += sign;
      packedBytes += size;
    }
    if (entry.has(Entry.DIRECT | Entry.CLASSES | Entry.GUESSED)) {
      direct += entry.has(Entry.DIRECT) ? size - strongSize : 0;
      classes += entry.has(Entry.CLASSES) ? sign : 0;
      guessed += entry.has(Entry.GUESSED) ? size : 0;
    }
  }

  /** Notes the memory that an entry has given up, or has left as garbage. */
  void released(Entry entry, boolean byCollector) {
    if (byCollector || entry.has(Entry.DIRECT | Entry.CLASSES)) {
      long value = entry.size() - entry.strongSize();
      removedDirect += entry.has(Entry.DIRECT) ? value : 0;
      removedClasses += entry.has(Entry.CLASSES) ? 1 : 0;
      cleared += byCollector ? 1 : 0;
      clearedBytes += byCollector && !entry.has(Entry.DIRECT) ? value : 0;
    }
  }

  Usage.Removals removals() {
    return new Usage.Removals(evicted, cleared, clearedBytes, removedDirect, removedClasses);
  }
}
