package io.refkit.cache.internal.pack;

/**
 * How a cache packs, as a function of what that costs and what a miss costs.
 *
 * <p>The eviction policy ranks entries by expected hits per byte, as if each hit saved a whole
 * miss. The weights scale an entry's bytes, so that its rank is the time that the cache would lose
 * for each byte that it freed. Packing an object loses an unpacking per hit, and evicting a packed
 * entry loses a miss less an unpacking. Always taking the lowest rank gives the best split between
 * the two forms, so no split is stored.
 *
 * @param packs whether packing pays
 * @param compresses whether compressing pays
 * @param ratio the size of a packed entry over that of an object
 * @param objectWeight the weight of an object, which would be packed
 * @param admissionWeight the weight of a new object, which would be packed or else evicted
 * @param packedWeight the weight of a packed entry, which would be evicted
 */
record Strategy(
    boolean packs,
    boolean compresses,
    float ratio,
    float objectWeight,
    float admissionWeight,
    float packedWeight) {
  /** A slower form must be this much better, as the costs are estimates that omit the collector. */
  private static final double LEAST_GAIN = 1.15;

  /** An entry that is admitted has about two hits, which share the cost of packing it. */
  private static final double PACKINGS_PER_HIT = 0.5;

  /** The policy cannot tell rates of hits apart by more than this. */
  private static final double MOST_WEIGHT = 1024;

  /** The costs of one form of a value, with its size as a part of the object's. */
  record Form(double ratio, double packNanos, double unpackNanos) {
    /** Returns the bytes that it takes to save what an object's byte saves. */
    private double admissionWeight(double missNanos) {
      double saved = missNanos - unpackNanos - PACKINGS_PER_HIT * packNanos;
      return saved > 0 ? ratio * missNanos / saved : Double.POSITIVE_INFINITY;
    }
  }

  static Strategy choose(Form encoded, Form compressed, double missNanos) {
    boolean compresses =
        LEAST_GAIN * compressed.admissionWeight(missNanos) < encoded.admissionWeight(missNanos);
    Form form = compresses ? compressed : encoded;
    boolean packs = LEAST_GAIN * form.admissionWeight(missNanos) < 1;
    return new Strategy(
        packs,
        compresses,
        (float) form.ratio,
        packs ? bounded((1 - form.ratio) * missNanos / form.unpackNanos) : 1,
        packs ? (float) form.admissionWeight(missNanos) : 1,
        bounded(missNanos / Math.max(0, missNanos - form.unpackNanos)));
  }

  private static float bounded(double weight) {
    return (float) Math.max(1, Math.min(MOST_WEIGHT, weight));
  }
}
