package io.refkit.cache.internal.store;

import io.refkit.cache.internal.govern.Amounts;
import io.refkit.cache.internal.govern.Usage;

/** A cache's running totals, as in {@link Usage}. The evictor's monitor guards them. */
final class Account {
  long entries;
  long bytes;
  long strong;
  long direct;
  long classes;
  long insertedBytes;
  long shed;
  private long cleared;
  private long clearedBytes;
  private long removedDirect;
  private long removedClasses;

  /** Returns those of an entry's bytes that count against the limit on direct memory. */
  static long directBytes(Entry entry) {
    return entry.has(Entry.DIRECT) ? entry.bytes() - entry.strongBytes() : 0;
  }

  /** Adds an entry, or with a sign of -1 takes it off. */
  void add(Entry entry, int sign) {
    long size = sign * entry.bytes();
    long strongSize = sign * entry.strongBytes();
    long directSize = sign * directBytes(entry);
    int classCount = entry.has(Entry.CLASSES) ? sign : 0;
    entries += sign;
    bytes += size;
    strong += strongSize;
    direct += directSize;
    classes += classCount;
  }

  void remove(Entry entry, boolean byCollector) {
    long value = entry.bytes() - entry.strongBytes();
    add(entry, -1);
    removedDirect += directBytes(entry);
    removedClasses += entry.has(Entry.CLASSES) ? 1 : 0;
    cleared += byCollector ? 1 : 0;
    clearedBytes += byCollector && !entry.has(Entry.DIRECT) ? value : 0;
  }

  /** Notes an entry that came and went unbooked: a use for more room, and perhaps garbage. */
  void refuse(Entry entry) {
    shed++;
    insertedBytes += entry.bytes();
    removedDirect += directBytes(entry);
  }

  /** An entry may be taken off just before it is added, so a sum may be negative for a moment. */
  Amounts held() {
    return new Amounts(
        Math.max(0, bytes), Math.max(0, strong), Math.max(0, direct), Math.max(0, classes));
  }

  Usage.Removals removals() {
    return new Usage.Removals(shed, cleared, clearedBytes, removedDirect, removedClasses);
  }
}
