package io.refkit.cache.internal.log;

import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The logger of the caches. Its name is API. */
public final class CacheLogger {
  private CacheLogger() {}

  /** Returns it. The first call may start the logging framework, which takes long. */
  public static Logger get() {
    return LoggerFactory.getLogger("io.refkit.cache.SoftCache");
  }
}
