package io.refkit.cleaner;

/** A {@link ResourceBudget} had no room in time. The message says what holds it. */
public final class BudgetExhaustedException extends IllegalStateException {
  private static final long serialVersionUID = 1;

  BudgetExhaustedException(String message) {
    super(message);
  }
}
