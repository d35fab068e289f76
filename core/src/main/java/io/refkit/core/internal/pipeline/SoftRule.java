package io.refkit.core.internal.pipeline;

/** The soft rule, as a plain function. */
public record SoftRule(long millisPerFreeMegabyte) {
  /** Keeps nothing, not even what was used this instant. */
  public static final SoftRule NEVER = new SoftRule(-1);

  /** Returns whether a softly reachable referent that has been idle this long stays. */
  public boolean keeps(long idleMillis, long freeBytes) {
    // In floating point, because the product can overflow.
    return millisPerFreeMegabyte >= 0
        && idleMillis <= (double) (freeBytes >> 20) * (double) millisPerFreeMegabyte;
  }
}
