package io.refkit.cache.internal.govern;

/**
 * A cache's counters at one moment.
 *
 * @param entries its entries
 * @param held what they and the cache's own structures take
 * @param pinned the bytes of those that are held strongly
 * @param ceiling the user's limit, in bytes
 * @param removals what has left it so far
 * @param traffic what has been asked of it so far
 */
public record Usage(
    long entries, Amounts held, long pinned, long ceiling, Removals removals, Traffic traffic) {
  static final Usage NONE =
      new Usage(
          0,
          Amounts.NONE,
          0,
          Long.MAX_VALUE,
          new Removals(0, 0, 0, 0, 0),
          new Traffic(0, 0, 0, 0, 0, 0));

  /**
   * Running totals.
   *
   * @param evicted entries evicted for want of memory
   * @param cleared entries whose value the collector took
   * @param clearedBytes the bytes of those values
   * @param direct bytes of entries that held direct buffers
   * @param classes entries that kept classes loaded
   */
  public record Removals(
      long evicted, long cleared, long clearedBytes, long direct, long classes) {}

  /**
   * Running totals, but for the last two.
   *
   * @param insertedBytes the bytes of new entries
   * @param inserts keys that came in
   * @param returns those of them that had been evicted
   * @param reuses hits, at most one for each entry and tick
   * @param remembered the evicted keys that would now be recognized
   * @param missNanos what a miss costs, or 0 if that is not known
   */
  public record Traffic(
      long insertedBytes,
      long inserts,
      long returns,
      long reuses,
      long remembered,
      long missNanos) {}
}
