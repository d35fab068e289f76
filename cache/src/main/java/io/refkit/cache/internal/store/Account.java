package io.refkit.cache.internal.store;

import io.refkit.cache.internal.govern.Usage;

/** A cache's running totals, as in {@link Usage}. Its monitor guards them and nothing else. */
final class Account {
  private long entries;
  private long fixed;
  private long known;
  private long opaque;
  private long inserted;
  private long opaqueRemoved;
  private long clearedKnown;
  private long clearedOpaque;
  private long shed;
  private long cleared;

  /** Books a slot, and returns the totals with it. */
  synchronized Usage add(Slot<?, ?> slot) {
    Usage after = usage(slot); // first, because it may fail for want of memory
    entries = after.entries();
    fixed = after.fixed();
    known = after.known();
    opaque = after.opaque();
    inserted = after.inserted();
    return after;
  }

  synchronized void remove(Slot<?, ?> slot, boolean byPressure, boolean byCollector) {
    long value = (long) slot.weight - slot.fixed;
    entries--;
    fixed -= slot.fixed;
    shed += byPressure ? 1 : 0;
    cleared += byCollector ? 1 : 0;
    if (slot.sizing == Slot.KNOWN) {
      known -= value;
      clearedKnown += byCollector ? value : 0;
    } else {
      opaque -= value;
      opaqueRemoved += value;
      clearedOpaque += byCollector ? value : 0;
    }
  }

  synchronized Usage usage() {
    return new Usage(
        entries,
        fixed,
        known,
        opaque,
        inserted,
        opaqueRemoved,
        clearedKnown,
        clearedOpaque,
        shed,
        cleared);
  }

  private Usage usage(Slot<?, ?> with) {
    long value = (long) with.weight - with.fixed;
    long knownValue = with.sizing == Slot.KNOWN ? value : 0;
    return new Usage(
        entries + 1,
        fixed + with.fixed,
        known + knownValue,
        opaque + value - knownValue,
        inserted + with.weight,
        opaqueRemoved,
        clearedKnown,
        clearedOpaque,
        shed,
        cleared);
  }
}
