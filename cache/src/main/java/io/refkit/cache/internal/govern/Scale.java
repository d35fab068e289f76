package io.refkit.cache.internal.govern;

import org.jspecify.annotations.Nullable;

/** What is believed about the size of one cache's opaque values. The steward's lock guards it. */
final class Scale {
  /*
   * A jump of the scale may have been the application's growth. Under the heap's limit the
   * governor's probe lets the cache grow, and that growth tells. Under a budget the cache would be
   * cut down for good, so there the jump is suspended for one span, and the lower reading stands.
   */

  /** A scale that was too low for pins is dangerous, so the one they use falls only slowly. */
  private static final double PIN_DECAY = 0.8;

  /** Each test lets the cache exceed its budget for a while. */
  private static final int MAX_TESTS = 3;

  private double value = 1;
  private double forPins;
  private double beforeJump;
  private int testsLeft;

  /** The scale that is under test, or 0. */
  private double suspended;

  /** Returns the real bytes that a nominal one stands for. */
  double value() {
    return value;
  }

  /** Returns a cautious scale, which is 0 until something has been learned. */
  double forPins() {
    return forPins;
  }

  boolean isUnderTest() {
    return suspended > 0;
  }

  /** Lowers the scale by a factor. */
  void fit(double factor) {
    value *= factor;
  }

  /**
   * Ends a span.
   *
   * @param reading what it showed, or null if nothing
   * @param capped whether a limit other than the heap's holds the cache down, and a test may start
   */
  void after(Calibration.@Nullable Reading reading, boolean capped) {
    if (isUnderTest()) {
      value = reading == null ? suspended : Math.min(suspended, reading.scale());
      testsLeft = reading == null || isStillInDoubt() ? testsLeft : 0;
      suspended = 0;
    } else if (reading != null && reading.trust() > 0) {
      double before = value;
      value *= Math.pow(reading.scale() / value, reading.trust());
      forPins = Math.max(1, Math.max(value, forPins * PIN_DECAY));
      // Only a test confirms a jump, since an application that is starting grows span after span.
      beforeJump = testsLeft > 0 ? Math.min(beforeJump, before) : before;
      testsLeft = value > Calibration.JUMP * before ? MAX_TESTS : testsLeft;
    } else if (capped && testsLeft > 0) {
      testsLeft--;
      suspended = value;
      value = beforeJump;
    }
  }

  /** Readings far apart confirm neither: the application may have grown in both spans. */
  private boolean isStillInDoubt() {
    return value * Calibration.JUMP < suspended && value > Calibration.JUMP * beforeJump;
  }
}
