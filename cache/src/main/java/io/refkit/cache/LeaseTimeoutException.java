package io.refkit.cache;

import java.io.Serial;

/**
 * Thrown when a {@link LeasingCache} could not give a lease in time. The message says what the call
 * waited for, how many values are open, and how old the oldest lease is.
 */
public final class LeaseTimeoutException extends RuntimeException {
  @Serial private static final long serialVersionUID = 1;

  LeaseTimeoutException(String message) {
    super(message);
  }
}
