package io.refkit.cleaner;

import static java.util.Objects.requireNonNull;

import io.refkit.cleaner.internal.registry.Entry;
import io.refkit.cleaner.internal.registry.Registry;
import io.refkit.cleaner.internal.registry.Reporter;
import io.refkit.core.internal.leak.Origin;
import java.lang.ref.Reference;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** An action and its owner. */
class Registration extends Entry implements Cleanable {
  private @Nullable Runnable action;

  private Registration(Object owner, Runnable action, Registry registry) {
    super(owner, registry.pipeline());
    this.action = action;
  }

  static Cleanable open(Registry registry, Object owner, Runnable action) {
    registry.checkCapture(owner, action);
    registry.admit();
    try {
      if (registry.reporter().needsOrigin()) {
        return Tracked.open(registry, owner, action);
      }
      Registration plain = new Registration(owner, action, registry);
      registry.add(plain);
      return plain;
    } finally {
      Reference.reachabilityFence(owner); // a delivery that came before the add would be ignored
    }
  }

  @Override
  public void clean() {
    if (withdraw()) {
      runAction();
    }
  }

  @Override
  protected void collected(Reporter reporter, Executor queue) {
    runAction();
  }

  private void runAction() {
    Runnable once = requireNonNull(action);
    action = null;
    once.run();
  }

  /** A registration that a scope or a leak listener may ask about. */
  private static final class Tracked extends Registration {
    private final Origin origin;

    private Tracked(Object owner, Runnable action, Registry registry) {
      super(owner, action, registry);
      this.origin = registry.reporter().origin(owner.getClass());
    }

    static Cleanable open(Registry registry, Object owner, Runnable action) {
      Tracked tracked = new Tracked(owner, action, registry);
      tracked.origin.opened();
      registry.add(tracked);
      return tracked;
    }

    @Override
    public void clean() {
      origin.closed();
      super.clean();
    }

    @Override
    protected void collected(Reporter reporter, Executor queue) {
      try {
        super.collected(reporter, queue);
      } finally {
        if (reporter.hasLeakListener()) {
          reporter.leaked(origin, null, queue);
        }
      }
    }
  }
}
