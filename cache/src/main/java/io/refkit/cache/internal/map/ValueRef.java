package io.refkit.cache.internal.map;

import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.pipeline.SoftHook;
import io.refkit.core.internal.pipeline.WeakHook;
import org.jspecify.annotations.Nullable;

/** How a node holds a weak or soft value. A new value gets a new ref, which tells them apart. */
interface ValueRef {
  /** Returns the value, or null if it has been collected. */
  @Nullable Object value();

  /** Returns whether the value has been collected, without using it. */
  boolean isCollected();

  /** A weak value. */
  final class Weak extends WeakHook<Object> implements ValueRef {
    private final MapNode node;

    Weak(Object value, MapNode node, Pipeline pipeline) {
      super(value, pipeline);
      this.node = node;
    }

    @Override
    public @Nullable Object value() {
      return get();
    }

    @Override
    public boolean isCollected() {
      return refersTo(null);
    }

    @Override
    public boolean onCollected() {
      node.map.purge(node, this);
      return true;
    }
  }

  /** A soft value. */
  final class Soft extends SoftHook<Object> implements ValueRef {
    private final MapNode node;

    Soft(Object value, MapNode node, Pipeline pipeline) {
      super(value, pipeline);
      this.node = node;
    }

    @Override
    public boolean onCollected() {
      node.map.purge(node, this);
      return true;
    }
  }
}
