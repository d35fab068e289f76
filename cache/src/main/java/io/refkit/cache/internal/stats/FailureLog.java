package io.refkit.cache.internal.stats;

import io.refkit.core.internal.pipeline.Pipeline;

/** Logs and counts a cache's failures that no caller may ever see. Any thread may call it. */
public final class FailureLog {
  private final String cache;
  private final Pipeline pipeline;

  /** Creates the log of a cache with this name. */
  public FailureLog(String name, Pipeline pipeline) {
    this.cache = "Cache ".concat(name);
    this.pipeline = pipeline;
  }

  /** Reports the failure of a part of the cache. */
  public void failed(String part, Throwable failure) {
    pipeline.failed(cache + ", " + part, failure);
  }

  /** Returns how messages name the cache. */
  @Override
  public String toString() {
    return cache;
  }
}
