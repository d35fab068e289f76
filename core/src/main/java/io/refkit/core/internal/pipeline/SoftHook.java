package io.refkit.core.internal.pipeline;

import org.jspecify.annotations.Nullable;

/**
 * A soft ref on the fast path. Under the JVM's own policy it is a single object. Under any other,
 * the inherited referent stays null and a weak ref with a keep-alive stands in for it.
 */
public abstract class SoftHook<T> extends JvmSoftHook<T> {
  private final @Nullable StandIn<T> standIn;

  /** Creates a hook. */
  @SuppressWarnings("this-escape") // the stand-in calls back only after the referent has died
  protected SoftHook(T referent, Pipeline pipeline) {
    super(pipeline.leavesSoftToJvm() ? referent : null, pipeline);
    standIn = pipeline.leavesSoftToJvm() ? null : new StandIn<>(referent, pipeline, this);
  }

  /** Returns the referent, which now counts as just used, or null if it has been collected. */
  public final @Nullable T value() {
    T referent = get();
    return referent != null || standIn == null ? referent : standIn.use();
  }

  /** Returns whether the referent has been collected, without using it. */
  public final boolean isCollected() {
    return standIn == null ? refersTo(null) : standIn.refersTo(null);
  }

  private static final class StandIn<T> extends WeakHook<T> {
    private final Hook principal;
    private final KeepAlive keepAlive;

    StandIn(T referent, Pipeline pipeline, Hook principal) {
      super(referent, pipeline);
      this.principal = principal;
      this.keepAlive = pipeline.keepAlive(this, referent);
    }

    @Nullable T use() {
      T referent = get();
      if (referent != null) {
        keepAlive.touch(referent);
      }
      return referent;
    }

    @Override
    public Kind kind() {
      return Kind.SOFT;
    }

    @Override
    public boolean onCollected() {
      return principal.onCollected();
    }
  }
}
