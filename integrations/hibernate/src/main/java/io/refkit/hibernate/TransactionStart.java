package io.refkit.hibernate;

import io.refkit.cache.internal.view.Fills;
import org.hibernate.cache.spi.CacheTransactionSynchronization;
import org.hibernate.cache.spi.support.SimpleTimestamper;
import org.hibernate.engine.spi.SharedSessionContractImplementor;

/**
 * When a session's latest transaction began, or else the session, on Hibernate's clock and as a
 * mark for fills. Nothing that the session reads is older. Only the session's thread may call it.
 */
final class TransactionStart implements CacheTransactionSynchronization {
  private long timestamp = SimpleTimestamper.next();
  private long mark = Fills.mark();

  static long mark(SharedSessionContractImplementor session) {
    return ((TransactionStart) session.getCacheTransactionSynchronization()).mark;
  }

  @Override
  public long getCachingTimestamp() {
    return timestamp;
  }

  @Override
  public void transactionJoined() {
    timestamp = SimpleTimestamper.next();
    mark = Fills.mark();
  }

  @Override
  public void transactionCompleting() {}

  @Override
  public void transactionCompleted(boolean successful) {}
}
