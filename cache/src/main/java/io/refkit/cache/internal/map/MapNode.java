package io.refkit.cache.internal.map;

import io.refkit.cache.internal.claim.Claim;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.cache.internal.table.Node;
import io.refkit.core.internal.pipeline.KeepAlive;
import io.refkit.core.internal.pipeline.Kind;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.pipeline.WeakHook;
import io.refkit.core.internal.retention.Retainer;
import io.refkit.core.internal.work.Job;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A map's entry, which is itself the weak ref to its key: 48 bytes with compressed pointers. It is
 * never copied, so a reader that is still on an old array sees every later change to it.
 */
class MapNode extends WeakHook<Object> implements Node, Job, Retainer {
  /*
   *   State                claim        value
   *   mapped               null         the value, or a ValueRef to it
   *   being computed       its Claim    as before; null if there was no mapping
   *   removed              REMOVED      null, once the listener has been notified
   *
   * Both fields are written under the segment's monitor, after a release fence, and read without.
   */

  static final Claim REMOVED = Claim.ofNobody();

  /** The map that a node belongs to. */
  interface Owner {
    /** Removes a node whose key was collected or, if a ref is given, whose value was. */
    void purge(MapNode node, @Nullable Object deadValue);

    /** Calls the removal listener for a purged node. */
    void notifyCollected(MapNode node);
  }

  final int hash;
  final Owner map;
  @Nullable Object value;
  @Nullable Claim claim;
  private @Nullable Job nextJob;

  /** Creates a node that refers weakly to the key, unless that is null. */
  MapNode(@Nullable Object key, int hash, Owner map, Pipeline pipeline) {
    super(key, pipeline);
    this.hash = hash;
    this.map = map;
  }

  @Override
  public final int hash() {
    return hash;
  }

  /** It does not count as a use of a soft key. */
  @Override
  public @Nullable Object key() {
    return get();
  }

  @Override
  public final boolean matches(Object key, KeyEquivalence equivalence) {
    if (isRemoved()) {
      return false;
    }
    Object own = key;
    // refersTo first: unlike key(), it does not tell a concurrent collector that the key lives.
    if (!refersTo(key)) {
      own = equivalence == KeyEquivalence.IDENTITY && !(this instanceof Strong) ? null : key();
    }
    if (own == null || (own != key && !equivalence.same(key, own))) {
      return false;
    }
    touch(own);
    return true;
  }

  @Override
  public final boolean isCounted() {
    return value != null;
  }

  /** Returns the value as it is stored, for a thread without the monitor. */
  final @Nullable Object stored() {
    Object stored = value;
    VarHandle.acquireFence();
    return stored;
  }

  @Override
  public final @Nullable Object retained() {
    return stored();
  }

  /** Records a use of the key. */
  void touch(Object key) {}

  boolean isKeyCollected() {
    return refersTo(null);
  }

  /** Releases what a removed node would otherwise keep for as long as anything refers to it. */
  void release() {
    value = null;
  }

  final boolean isRemoved() {
    return claim == REMOVED;
  }

  @Override
  public final boolean onCollected() {
    map.purge(this, null);
    return true;
  }

  @Override
  public final void run() {
    map.notifyCollected(this);
  }

  @Override
  public final @Nullable Job nextJob() {
    return nextJob;
  }

  @Override
  public final void nextJob(@Nullable Job next) {
    nextJob = next;
  }

  /** A node that holds its key. It is a weak ref to nothing, so that readers meet one class. */
  static final class Strong extends MapNode {
    private @Nullable Object key;

    Strong(Object key, int hash, Owner map, Pipeline pipeline) {
      super(null, hash, map, pipeline);
      this.key = key;
    }

    @Override
    public @Nullable Object key() {
      return key;
    }

    @Override
    boolean isKeyCollected() {
      return false;
    }

    @Override
    void release() {
      super.release();
      key = null;
    }
  }

  /** A node whose key the handler's soft policy keeps alive. */
  static final class Soft extends MapNode {
    private final KeepAlive keepAlive;

    Soft(Object key, int hash, Owner map, Pipeline pipeline) {
      super(key, hash, map, pipeline);
      keepAlive = pipeline.keepAlive(this, key);
    }

    @Override
    void touch(Object key) {
      keepAlive.touch(key);
    }

    @Override
    void release() {
      super.release();
      keepAlive.drop();
    }

    @Override
    public Kind kind() {
      return Kind.SOFT;
    }
  }
}
