package io.refkit.mybatis;

import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Runs an action when the calling thread's Spring transaction has ended. It needs spring-tx. */
final class SpringTransactions implements TransactionSynchronization {
  private final Runnable action;
  private boolean done;

  private SpringTransactions(Runnable action) {
    this.action = action;
  }

  /** Does nothing if there is no such transaction. */
  static void atEnd(Runnable action) {
    if (TransactionSynchronizationManager.isSynchronizationActive()) {
      TransactionSynchronizationManager.registerSynchronization(new SpringTransactions(action));
    }
  }

  /** The application's own callbacks after the commit may read the cache. */
  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  @Override
  public void afterCommit() {
    done = true;
    action.run();
  }

  @Override
  public void afterCompletion(int status) {
    if (!done) {
      action.run();
    }
  }
}
