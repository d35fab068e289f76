package io.refkit.core;

import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.work.ThreadSource;

/** Holds the shared handler, which costs nothing until something is registered with it. */
final class SharedHandler {
  private static final String NAME = "refkit-handler";

  static final Pipeline INSTANCE =
      new Pipeline(
          NAME, new ThreadSource(NAME, null), SoftPolicy.jvm().onJvm(), RefStates::deliver, true);

  private SharedHandler() {}
}
