package io.refkit.cleaner;

import static java.util.Objects.requireNonNull;

import io.refkit.cleaner.internal.registry.Entry;
import io.refkit.cleaner.internal.registry.Registry;
import io.refkit.cleaner.internal.registry.Reporter;
import io.refkit.core.internal.leak.Origin;
import io.refkit.core.internal.leak.Scope;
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
      if (!plain.followsManyCleaned()) {
        registry.actionCheck().offer(plain, owner); // it is in no scope, or it would be tracked
      }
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

  @Override
  public final @Nullable Object retained() {
    return action;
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
      Scope.offer(registry.actionCheck(), tracked, owner);
      return tracked;
    }

    @Override
    public void clean() {
      origin.audit(this);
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
