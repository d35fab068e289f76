package io.refkit.cache.internal.map;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.claim.Claim;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.cache.internal.table.Node;
import io.refkit.core.internal.pipeline.KeepAlive;
import io.refkit.core.internal.pipeline.Kind;
import io.refkit.core.internal.pipeline.WeakHook;
import io.refkit.core.internal.work.Job;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A map's entry, which is itself the weak ref to its key: 48 bytes with compressed pointers. It is
 * never copied, so a reader that is still on an old array sees every later change to it.
 */
class MapNode extends WeakHook<Object> implements Node, Job {
  /*
   *   State                claim        value
   *   mapped               null         the value, or a ValueRef to it
   *   being computed       its Claim    as before; null if there was no mapping
   *   removed              REMOVED      null, once the listener has been told
   */

  static final Claim REMOVED = Claim.ofNobody();

  final int hash;
  final ReferenceTable map;

  /** Written under the segment's monitor, after a release fence. */
  @Nullable Object value;

  /** Written under the segment's monitor. A reader may see it late, which only costs it a look. */
  @Nullable Claim claim;

  private @Nullable Job nextJob;

  /** Creates a node that refers weakly to the key, unless that is null. */
  MapNode(@Nullable Object key, int hash, ReferenceTable map) {
    super(key, map.pipeline);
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

  /** Notes a use of the key. */
  void touch(Object key) {}

  boolean isKeyCollected() {
    return refersTo(null);
  }

  /** Lets go of what a removed node would otherwise keep for as long as anything refers to it. */
  void forget() {
    value = null;
  }

  final boolean isRemoved() {
    return claim == REMOVED;
  }

  /** The fast path: the key has died. */
  @Override
  public final boolean onCollected() {
    map.purge(this, null);
    return true;
  }

  /** Tells the listener that the collector took this entry. */
  @Override
  public final void run() {
    Object key = key();
    Object last = map.unwrap(value);
    forget();
    requireNonNull(map.listener).onRemoval(key, last, RemovalCause.COLLECTED);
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

    Strong(Object key, int hash, ReferenceTable map) {
      super(null, hash, map);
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
    void forget() {
      super.forget();
      key = null;
    }
  }

  /** A node whose key the handler's soft policy keeps alive. */
  static final class Soft extends MapNode {
    private final KeepAlive keepAlive;

    Soft(Object key, int hash, ReferenceTable map) {
      super(key, hash, map);
      keepAlive = map.pipeline.keepAlive(this, key);
    }

    @Override
    void touch(Object key) {
      keepAlive.touch(key);
    }

    @Override
    void forget() {
      super.forget();
      keepAlive.drop();
    }

    @Override
    public Kind kind() {
      return Kind.SOFT;
    }
  }
}
