package io.refkit.core.internal.work;

import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Counts and logs what goes wrong under one handler. Any thread may call every method. */
public final class Failures {
  private final AtomicLong count = new AtomicLong();

  /** Looked up at each use: starting the logging takes longer than starting the library. */
  static Logger log() {
    return LoggerFactory.getLogger("io.refkit.core.internal.work.Workers");
  }

  /** Returns the lack of memory, if that is why the JDK could not link a lambda or a handle. */
  public static Error unwrap(InternalError error) {
    return error.getCause() instanceof OutOfMemoryError full ? full : error;
  }

  /** Counts and logs a failure, and never throws. */
  public void report(String what, Throwable failure) {
    count.incrementAndGet();
    try {
      log().warn("{}: a call failed", what, failure);
    } catch (Throwable ignored) {
      // The heap is full or the logger is broken. The count is all that can be kept.
    }
  }

  /** Returns how many failures were reported. */
  public long count() {
    return count.get();
  }
}
