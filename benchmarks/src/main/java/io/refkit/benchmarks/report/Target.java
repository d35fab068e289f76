package io.refkit.benchmarks.report;

import java.math.BigDecimal;

/** The range that a figure should be in. It appears on the console, and on no page. */
public record Target(double least, double most) {
  /** For a figure that is only shown. */
  public static final Target NONE = new Target(Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);

  /** Returns a lower bound. */
  public static Target atLeast(double least) {
    return new Target(least, NONE.most);
  }

  /** Returns an upper bound. */
  public static Target atMost(double most) {
    return new Target(NONE.least, most);
  }

  boolean isMissedBy(double value) {
    return value < least || value > most;
  }

  @Override
  public String toString() {
    return Double.isFinite(least)
        ? "≥ " + plain(least)
        : Double.isFinite(most) ? "≤ " + plain(most) : "";
  }

  private static String plain(double bound) {
    return BigDecimal.valueOf(Math.round(bound * 1000), 3).stripTrailingZeros().toPlainString();
  }
}
