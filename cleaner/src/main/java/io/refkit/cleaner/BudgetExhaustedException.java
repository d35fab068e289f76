package io.refkit.cleaner;

/**
 * Thrown when a request did not fit a {@link ResourceBudget} in time. The message lists what holds
 * the budget.
 */
public final class BudgetExhaustedException extends IllegalStateException {
  private static final long serialVersionUID = 1;

  BudgetExhaustedException(String message) {
    super(message);
  }
}
