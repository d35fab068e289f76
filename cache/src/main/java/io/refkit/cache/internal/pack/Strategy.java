package io.refkit.cache.internal.pack;

/**
 * How a cache packs, as a function of what that costs and what a miss costs.
 *
 * @param packs whether packing pays
 * @param compresses whether compressing pays
 * @param ratio the size of a packed entry over that of an object
 * @param unpackNanos what a hit on a packed entry costs
 * @param missNanos what a miss costs
 */
record Strategy(
    boolean packs, boolean compresses, double ratio, double unpackNanos, double missNanos) {
  /** A slower form must be this much better, as the costs are estimates that omit the collector. */
  private static final double LEAST_GAIN = 1.15;

  /** An entry that is admitted has about two hits, which share the cost of packing it. */
  private static final double PACKINGS_PER_HIT = 0.5;

  /** The costs of one form of a value, with its size as a part of the object's. */
  record Form(double ratio, double packNanos, double unpackNanos) {
    /** Returns the bytes that it takes to save the time that an object's byte saves. */
    private double price(double missNanos) {
      double saved = missNanos - unpackNanos - PACKINGS_PER_HIT * packNanos;
      return saved > 0 ? ratio * missNanos / saved : Double.POSITIVE_INFINITY;
    }
  }

  static Strategy choose(Form encoded, Form compressed, double missNanos) {
    boolean compresses = LEAST_GAIN * compressed.price(missNanos) < encoded.price(missNanos);
    Form form = compresses ? compressed : encoded;
    boolean packs = LEAST_GAIN * form.price(missNanos) < 1;
    return new Strategy(packs, compresses, form.ratio, form.unpackNanos, missNanos);
  }
}
