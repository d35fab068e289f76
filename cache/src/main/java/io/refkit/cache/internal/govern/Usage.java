package io.refkit.cache.internal.govern;

/**
 * A cache's counters at one moment. Sizes are nominal: the opaque part is to be scaled.
 *
 * @param entries its entries
 * @param fixed bytes of keys and structures, which the collector cannot drop
 * @param known bytes of values whose size is known
 * @param opaque bytes of values whose size is a bound or a guess
 * @param inserted all the bytes ever inserted
 * @param opaqueRemoved all the opaque bytes ever removed
 * @param clearedKnown all the bytes of known values that the collector took
 * @param clearedOpaque the same for opaque ones
 * @param shed entries evicted for want of memory
 * @param cleared entries whose value the collector took
 */
public record Usage(
    long entries,
    long fixed,
    long known,
    long opaque,
    long inserted,
    long opaqueRemoved,
    long clearedKnown,
    long clearedOpaque,
    long shed,
    long cleared) {
  static final Usage NONE = new Usage(0, 0, 0, 0, 0, 0, 0, 0, 0, 0);

  /** Returns the nominal bytes held. */
  public long nominal() {
    return fixed + known + opaque;
  }

  /** Returns the bytes held, if an opaque byte stands for this many real ones. */
  public long estimate(double scale) {
    return fixed + known + (long) (opaque * scale);
  }
}
