package io.refkit.core;

import io.refkit.core.internal.pipeline.Collector;
import io.refkit.core.internal.pipeline.Kind;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.work.ThreadSource;
import org.jspecify.annotations.Nullable;

/** The one implementation of {@link RefHandler}, which gives a pipeline its public face. */
final class DefaultHandler extends Pipeline implements RefHandler {
  private static final String SHARED_NAME = "refkit-handler";

  /** It costs nothing until something is registered with it. */
  static final DefaultHandler SHARED =
      new DefaultHandler(
          SHARED_NAME, new ThreadSource(SHARED_NAME, null), SoftPolicy.jvm().onJvm());

  DefaultHandler(String name, @Nullable ThreadSource threads, Collector collector) {
    super(name, threads, collector, new RefStates());
  }

  @Override
  public Stats stats() {
    return new Stats(
        delivered(Kind.SOFT),
        delivered(Kind.WEAK),
        delivered(Kind.FINAL),
        delivered(Kind.PHANTOM),
        backlog(),
        failureCount());
  }

  @Override
  public void close() {
    if (this != SHARED) {
      terminate();
    }
  }
}
