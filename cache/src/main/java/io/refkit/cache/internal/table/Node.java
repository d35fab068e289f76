package io.refkit.cache.internal.table;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.claim.Claim;
import io.refkit.core.internal.pipeline.KeepAlive;
import io.refkit.core.internal.pipeline.Kind;
import io.refkit.core.internal.pipeline.WeakHook;
import io.refkit.core.internal.work.Job;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * An entry, which is itself the weak ref to its key: 48 bytes with compressed pointers. It is never
 * copied, so a reader that is still on an old array sees every later change to it.
 */
class Node extends WeakHook<Object> implements Job {
  /*
   *   State                claim        value
   *   mapped               null         the value, or a ValueRef to it
   *   being computed       its Claim    as before; null if there was no mapping
   *   removed              REMOVED      null, once the listener has been told
   */
  static final Claim REMOVED = Claim.ofNobody();

  /** Fills a slot whose node was removed, so that probes go on past it. */
  static final Node TOMBSTONE = new Node(0);

  private static final VarHandle VALUE;

  static {
    try {
      VALUE = MethodHandles.lookup().findVarHandle(Node.class, "value", Object.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  final int hash;
  private final @Nullable Segment segment;

  /** Written under the segment's lock. */
  volatile @Nullable Object value;

  /** Written under the segment's lock. A reader may see it late, which only costs it a look. */
  @Nullable Claim claim;

  private @Nullable Job nextJob;

  /** Creates a marker that is in no segment. */
  Node(int hash) {
    this.hash = hash;
    this.segment = null;
  }

  /** Creates a node that refers weakly to the key, unless that is null. */
  Node(@Nullable Object key, int hash, Segment segment) {
    super(key, segment.table.pipeline);
    this.hash = hash;
    this.segment = segment;
  }

  /** Returns the key, or null once it is gone. It does not count as a use of a soft key. */
  @Nullable Object key() {
    return get();
  }

  /** Notes a use of the key. */
  void touch(Object key) {}

  boolean isKeyCollected() {
    return refersTo(null);
  }

  /** Lets go of what a removed node would otherwise keep while it stays in a crowd. */
  void forget() {
    value = null;
  }

  final Segment segment() {
    return requireNonNull(segment);
  }

  final boolean isRemoved() {
    return claim == REMOVED;
  }

  /** Sets the value of a node that no other thread can see yet. */
  final void initValue(@Nullable Object first) {
    VALUE.set(this, first);
  }

  /** The fast path: the key has died. */
  @Override
  public final boolean onCollected() {
    segment().purge(this, null);
    return true;
  }

  /** Tells the listener that the collector took this entry. */
  @Override
  public final void run() {
    Table table = segment().table;
    Object key = key();
    Object last = table.unwrap(value);
    forget();
    requireNonNull(table.listener).onRemoval(key, last, RemovalCause.COLLECTED);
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
  static final class Strong extends Node {
    private @Nullable Object key;

    Strong(Object key, int hash, Segment segment) {
      super(null, hash, segment);
      this.key = key;
    }

    @Override
    @Nullable Object key() {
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
  static final class Soft extends Node {
    private final KeepAlive keepAlive;

    Soft(Object key, int hash, Segment segment) {
      super(key, hash, segment);
      keepAlive = segment.table.pipeline.keepAlive(this, key);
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
