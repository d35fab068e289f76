package io.refkit.cache;

import io.refkit.cache.internal.govern.Budget;
import io.refkit.cache.internal.govern.Governor;
import io.refkit.core.internal.support.Checks;
import org.jspecify.annotations.Nullable;

/**
 * An upper limit on the estimated bytes of the caches that share it. It reserves nothing: all
 * caches together still give way to the application. It is divided by the load time that each cache
 * saves.
 */
public final class MemoryBudget {
  private static final MemoryBudget SHARED = new MemoryBudget(Long.MAX_VALUE, true);

  final Budget budget;

  private MemoryBudget(long bytes, boolean shared) {
    this.budget = shared ? Budget.NONE : new Budget(bytes, this);
  }

  static MemoryBudget of(@Nullable Budget budget) {
    return budget != null && budget.handle() instanceof MemoryBudget users ? users : SHARED;
  }

  /** {@return the default budget, whose only limit is the heap that is free} */
  public static MemoryBudget shared() {
    return SHARED;
  }

  /**
   * Creates a budget.
   *
   * @param fraction the limit, as a part of the maximum heap
   * @return the budget
   * @throws IllegalArgumentException unless the fraction is above 0 and at most 1
   */
  public static MemoryBudget ofHeapFraction(double fraction) {
    if (!(fraction > 0 && fraction <= 1)) {
      throw new IllegalArgumentException(
          "fraction must be above 0 and at most 1, but is " + fraction);
    }
    return ofBytes((long) Math.ceil(Runtime.getRuntime().maxMemory() * fraction));
  }

  /**
   * Creates a budget.
   *
   * @param bytes the limit, which covers keys, values and the caches' own structures
   * @return the budget
   * @throws IllegalArgumentException if the limit is not positive
   */
  public static MemoryBudget ofBytes(long bytes) {
    return new MemoryBudget(Checks.positive(bytes, "bytes"), false);
  }

  /**
   * {@return the limit in bytes} For the shared budget it is the maximum heap, or the system
   * property {@code refkit.budget} if that is less.
   */
  public long limit() {
    return this == SHARED
        ? Math.min(Runtime.getRuntime().maxMemory(), Budget.ofProperty())
        : budget.limit();
  }

  /** {@return the estimated bytes of the caches that use this budget} */
  public long used() {
    return Governor.shared().usedOf(budget);
  }

  @Override
  public String toString() {
    return "MemoryBudget[" + limit() + " bytes]";
  }
}
