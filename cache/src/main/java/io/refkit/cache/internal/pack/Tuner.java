package io.refkit.cache.internal.pack;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.pack.Strategy.Form;

/**
 * Keeps a cache's {@link Strategy} up to date. Some victims get a trial, which times their
 * encoding, compression, decompression and decoding. Trials go on while packing is stopped, at a
 * small part of the cost of the misses. It reads no clock, and any thread may call it.
 */
final class Tuner {
  /** The estimates follow about this many trials, and the first so many victims all get one. */
  private static final int MEMORY = 32;

  /** A time rises more slowly, since it also does while the collector or the JIT has the core. */
  private static final int RISING_MEMORY = 256;

  /** While packing, one victim in this many gets a trial. */
  private static final int TRIAL_INTERVAL = 16;

  /** While stopped, trials take one part in this many of the time that misses take... */
  private static final int STOPPED_PARTS = 50;

  /** ...but are no further apart than this, since the estimate of their cost may be too high. */
  private static final int LONGEST_INTERVAL = 4096;

  /**
   * A codec is ten times slower until the JIT has compiled it, and would never be compiled if that
   * stopped the packing. So the time of each direction counts in full only after this many calls of
   * it.
   */
  private static final int WARM_CALLS = 16_384;

  /** A query, for a cache whose misses have not been timed. */
  private static final long UNKNOWN_MISS_NANOS = 1_000_000;

  /** The sizes of one entry in each form, and the times of each step. */
  record Trial(
      long objectBytes,
      long encodedBytes,
      long compressedBytes,
      long encodeNanos,
      long compressNanos,
      long decompressNanos,
      long decodeNanos) {}

  // Moving averages. Those of times are of logarithms, so that a pause does not pass for a cost.
  @GuardedBy("this")
  private final double[] bytes = {1, 0.5, 0.25};

  @GuardedBy("this")
  private final double[] logNanos = new double[4];

  @GuardedBy("this")
  private int sizeSamples;

  @GuardedBy("this")
  private int timeSamples;

  @GuardedBy("this")
  private long encodings;

  @GuardedBy("this")
  private long trials;

  @GuardedBy("this")
  private long hits;

  @GuardedBy("this")
  private long missNanos = UNKNOWN_MISS_NANOS;

  @GuardedBy("this")
  private int interval = 1;

  @GuardedBy("this")
  private int sinceTrial;

  private volatile Strategy strategy = decide();

  Strategy strategy() {
    return strategy;
  }

  /**
   * Counts a victim, and returns whether it gets a trial.
   *
   * @param timedMissNanos what a miss costs now, or 0 if that is unknown
   * @param unpackedHits the hits so far that have decoded a value
   */
  synchronized boolean nextVictim(long timedMissNanos, long unpackedHits) {
    hits = unpackedHits;
    if (timedMissNanos > 0 && Math.abs(timedMissNanos - missNanos) > missNanos / 4) {
      missNanos = timedMissNanos;
      strategy = decide();
    }
    boolean due = ++sinceTrial >= interval;
    sinceTrial = due ? 0 : sinceTrial;
    trials += due ? 1 : 0;
    encodings += due || strategy.packs() ? 1 : 0;
    return due;
  }

  /** Takes in the result of a trial. */
  synchronized void measured(Trial trial) {
    long[] nanos = {
      trial.encodeNanos, trial.compressNanos, trial.decompressNanos, trial.decodeNanos
    };
    timeSamples = Math.min(RISING_MEMORY, timeSamples + 1);
    for (int i = 0; i < nanos.length; i++) {
      double change = Math.log((double) Math.max(1, nanos[i])) - logNanos[i];
      logNanos[i] += change / (change > 0 ? timeSamples : Math.min(MEMORY, timeSamples));
    }
    sized(trial.objectBytes, trial.encodedBytes, trial.compressedBytes);
  }

  /** Takes in a trial in which the codec failed, which saved nothing. */
  synchronized void failed(long objectBytes) {
    sized(objectBytes, objectBytes, objectBytes);
  }

  @GuardedBy("this")
  private void sized(long... sizes) {
    sizeSamples = Math.min(MEMORY, sizeSamples + 1);
    for (int i = 0; i < sizes.length; i++) {
      bytes[i] += (Math.min(2 * sizes[0], sizes[i]) - bytes[i]) / sizeSamples;
    }
    strategy = decide();
  }

  private synchronized Strategy decide() {
    Form encoded = new Form(bytes[1] / bytes[0], nanos(0), nanos(3));
    Form compressed = new Form(bytes[2] / bytes[0], nanos(0) + nanos(1), nanos(2) + nanos(3));
    Strategy chosen = Strategy.choose(encoded, compressed, (double) missNanos);
    double trialNanos = compressed.packNanos() / warmth(0) + compressed.unpackNanos() / warmth(3);
    double parts = chosen.packs() ? 0 : STOPPED_PARTS * trialNanos / missNanos;
    interval =
        sizeSamples < MEMORY
            ? 1
            : (int) Math.max(TRIAL_INTERVAL, Math.min(LONGEST_INTERVAL, parts));
    return chosen;
  }

  @GuardedBy("this")
  private double nanos(int step) {
    return Math.exp(logNanos[step]) * warmth(step);
  }

  @GuardedBy("this")
  private double warmth(int step) {
    long calls = step < 2 ? encodings : trials + hits;
    return Math.min(1, (calls + 1.0) / WARM_CALLS);
  }
}
