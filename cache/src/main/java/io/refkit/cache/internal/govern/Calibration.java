package io.refkit.cache.internal.govern;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Learns how many real bytes a nominal byte of opaque values stands for, from how the heap grows
 * when they do. It is a pure function.
 */
final class Calibration {
  /** Growth by less than this part of a cache drowns in the heap's other movements. */
  private static final double SIGNIFICANT = 0.2;

  /** However much garbage a loader makes, its value is not taken to be a smaller part than this. */
  private static final double LEAST_SCALE = 0.001;

  /** A scale that changes by this factor is no refinement, and needs good evidence. */
  static final double JUMP = 2;

  /** One cache at two samples, and its scale so far. */
  record Span(Usage before, Usage now, double scale) {
    long growth() {
      return now.opaque() - before.opaque();
    }
  }

  /** How the opaque values of all caches grew: by the heap, by their scales, and in one at most. */
  record Growth(long observed, double expected, double largest, boolean spoilt) {
    static Growth of(List<Span> spans, long heapGrowth) {
      long observed = heapGrowth;
      double expected = 0;
      double largest = 0;
      for (Span span : spans) {
        observed -= span.now.estimate(0) - span.before.estimate(0);
        expected += span.growth() * span.scale;
        largest = Math.max(largest, span.growth() * span.scale);
      }
      return new Growth(
          observed, expected, largest, spans.stream().anyMatch(Calibration::isSpoilt));
    }

    Growth withoutGarbage() {
      return new Growth(observed, expected, largest, false);
    }
  }

  /** The scale that a span showed, and how far to believe it, from 0 to 1. */
  record Reading(double scale, double trust) {}

  private Calibration() {}

  /** Returns whether the span is long enough to learn from, or is spoilt; both end it. */
  static boolean isOver(List<Span> spans) {
    return spans.stream().anyMatch(span -> isSpoilt(span) || isSignificant(span));
  }

  /** Removed values are garbage that a sample may or may not show. */
  private static boolean isSpoilt(Span span) {
    long removed = span.now.opaqueRemoved() - span.before.opaqueRemoved();
    return removed > SIGNIFICANT * span.now.opaque() && removed > span.growth() / 2;
  }

  private static boolean isSignificant(Span span) {
    return span.growth() > SIGNIFICANT * span.now.opaque();
  }

  /** Returns what the heap's growth shows of one of the spans, or null if nothing. */
  static @Nullable Reading observe(Span own, Growth all, long noise) {
    long observed = all.observed;
    double expected = all.expected;
    if (!isSignificant(own) || observed < -noise || expected <= 0 || all.spoilt) {
      return null;
    }
    if (observed <= 0 || (observed < noise && observed > JUMP * expected)) {
      return new Reading(own.scale, 0); // all that shows is that the values are not large
    }
    // Evidence counts by how much of the cache is new, and how much of the growth is its own.
    double trust =
        (double) own.growth() / own.now.opaque() * (own.growth() * own.scale / all.largest);
    return new Reading(Math.max(LEAST_SCALE, own.scale * observed / expected), trust);
  }

  /**
   * Returns the factor, at most 1, by which the scales must fall for the caches to fit a sample.
   */
  static double fit(List<Span> spans, long used) {
    double opaque = spans.stream().mapToDouble(span -> span.now.opaque() * span.scale).sum();
    long room = used - spans.stream().mapToLong(span -> span.now.estimate(0)).sum();
    return room <= 0 || room >= opaque ? 1 : room / opaque;
  }
}
