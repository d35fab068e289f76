package io.refkit.cleaner.internal.registry;

import static java.util.Objects.requireNonNull;

import io.refkit.cleaner.Cleanable;
import io.refkit.cleaner.internal.leak.Origin;
import io.refkit.core.internal.pipeline.Pipeline;
import org.jspecify.annotations.Nullable;

/** An action and its owner. */
class Registration extends Entry implements Cleanable {
  private @Nullable Runnable action;

  Registration(Object owner, Runnable action, Pipeline pipeline) {
    super(owner, pipeline);
    this.action = action;
  }

  @Override
  public void clean() {
    if (withdraw()) {
      runAction();
    }
  }

  @Override
  void collected(Registry registry) {
    runAction();
  }

  private void runAction() {
    Runnable once = requireNonNull(action);
    action = null;
    once.run();
  }

  /** A registration that a scope or a leak listener may ask about. */
  static final class Tracked extends Registration {
    final Origin origin;

    Tracked(Object owner, Runnable action, Pipeline pipeline, Origin origin) {
      super(owner, action, pipeline);
      this.origin = origin;
    }

    @Override
    public void clean() {
      origin.closed();
      super.clean();
    }

    @Override
    void collected(Registry registry) {
      try {
        super.collected(registry);
      } finally {
        if (registry.reports.hasLeakListener()) {
          registry.reports.leaked(origin, registry.lane);
        }
      }
    }
  }
}
