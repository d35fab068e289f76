package io.refkit.core;

import io.refkit.core.internal.pipeline.Collector;
import io.refkit.core.internal.pipeline.JvmCollector;
import io.refkit.core.internal.pipeline.SoftRule;
import io.refkit.core.internal.support.Checks;

/**
 * Determines how long a handler's soft references keep a referent that is only softly reachable.
 * Under every policy a strongly reachable referent stays, and the others are cleared before an
 * {@link OutOfMemoryError}.
 */
public final class SoftPolicy {
  /** The default of HotSpot's SoftRefLRUPolicyMSPerMB, which stands in for it when simulated. */
  private static final SoftPolicy JVM = new SoftPolicy(new SoftRule(1000));

  private static final SoftPolicy ALWAYS_CLEAR = new SoftPolicy(SoftRule.NEVER);

  final SoftRule rule;

  private SoftPolicy(SoftRule rule) {
    this.rule = rule;
  }

  /**
   * Keeps a referent while {@code time of last collection - time of last get <= free MB *
   * millisPerFreeMegabyte}. On the real JVM the rule is applied after each collection and about
   * once a second, and what it releases is cleared by a following collection; that costs a pass
   * over the handler's soft references.
   *
   * @param millisPerFreeMegabyte the idle time that each free megabyte of heap permits
   * @return the policy
   * @throws IllegalArgumentException if the argument is negative
   */
  public static SoftPolicy lru(long millisPerFreeMegabyte) {
    return new SoftPolicy(
        new SoftRule(Checks.notNegative(millisPerFreeMegabyte, "millisPerFreeMegabyte")));
  }

  /** {@return the policy that keeps nothing, so that soft references act like weak ones} */
  public static SoftPolicy alwaysClear() {
    return ALWAYS_CLEAR;
  }

  /**
   * {@return the policy that leaves the decision to the JVM} This is the default and the cheapest.
   * When simulated, it is {@code lru(1000)}.
   */
  public static SoftPolicy jvm() {
    return JVM;
  }

  Collector onJvm() {
    return new JvmCollector(this == JVM ? null : rule);
  }

  @Override
  public String toString() {
    if (this == JVM) {
      return "jvm";
    }
    return this == ALWAYS_CLEAR ? "alwaysClear" : "lru(" + rule.millisPerFreeMegabyte() + ")";
  }
}
