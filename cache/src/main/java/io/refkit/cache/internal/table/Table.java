package io.refkit.cache.internal.table;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.RemovalListener;
import io.refkit.cache.internal.claim.Claim;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.work.WorkQueue;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import java.util.Arrays;
import java.util.Iterator;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A concurrent hash table of objects that are not null, with keys and values of any strength. Any
 * thread may call every method.
 */
public final class Table {
  /*
   * Open addressing with linear probing, at most a third full, in a fixed number of arrays that grow
   * and shrink on their own. One hash has at most one slot: nodes that share a hash form a Crowd.
   *
   * Readers go from the directory to an array to a node, and that is all. A writer first searches
   * as a reader does, calling equals, then takes the Segment's lock and checks by identity that
   * the slot still holds what it saw. While a function runs, a Claim on the node holds off writers
   * of that key alone.
   *
   * A dead key goes: Pipeline.deliver, Node.onCollected, Segment.purge.
   */

  /** As {@code expected}: write whatever is there. */
  public static final Object ANY = new Object();

  /** As {@code expected}: write only over a mapping. */
  public static final Object PRESENT = new Object();

  private static final Object AGAIN = new Object();

  /** Enough that writers seldom meet, and that a resize copies a small part of the table. */
  static final int SEGMENTS = Runtime.getRuntime().availableProcessors() <= 4 ? 16 : 64;

  private static final int SHIFT = 32 - Integer.numberOfTrailingZeros(SEGMENTS);
  private static final VarHandle ARRAY = MethodHandles.arrayElementVarHandle(Node[][].class);

  final Pipeline pipeline;
  final boolean byEquals;
  final @Nullable RemovalListener<Object, Object> listener;
  private final @Nullable WorkQueue notices;
  private final Strength keys;
  private final Strength values;
  private final KeyEquivalence equivalence;
  private final boolean byIdentity;

  /** Apart from the segments, so that writers do not dirty a cache line that readers need. */
  private final Node[][] directory = new Node[SEGMENTS][];

  private final AtomicReferenceArray<@Nullable Segment> segments =
      new AtomicReferenceArray<>(SEGMENTS);

  /** Keeps chosen keys, or another table's iteration order, from piling up in one run of slots. */
  private final int seed = ThreadLocalRandom.current().nextInt();

  /** Creates an empty table. */
  @SuppressWarnings("ReferenceEquality")
  public Table(
      Strength keys,
      Strength values,
      KeyEquivalence equivalence,
      @Nullable RemovalListener<Object, Object> listener,
      RefHandler handler) {
    this.keys = keys;
    this.values = values;
    this.equivalence = equivalence;
    this.byEquals = equivalence == KeyEquivalence.EQUALS;
    this.byIdentity = equivalence == KeyEquivalence.IDENTITY;
    this.listener = listener;
    this.pipeline = Pipeline.of(handler);
    this.notices = listener == null ? null : pipeline.newWorkQueue("A map's removal listener");
    Arrays.fill(directory, Segment.EMPTY);
  }

  /** Creates a table with weak keys, strong values and no listener. */
  public static Table weakKeys(KeyEquivalence equivalence, RefHandler handler) {
    return new Table(Strength.WEAK, Strength.STRONG, equivalence, null, handler);
  }

  // Reading

  /** Returns the key's value, or null. */
  public @Nullable Object get(Object key) {
    int hash = hash(key);
    Node[] slots = array(hash >>> SHIFT);
    // Segment.probe, written out so that finding the very key makes no call.
    for (int i = hash; ; i++) {
      Node node = Segment.slot(slots, i & (slots.length - 1));
      if (node == null) {
        return null;
      } else if (node.refersTo(key) && keys == Strength.WEAK) {
        return unwrap(node.value);
      } else if (node.hash == hash && node != Node.TOMBSTONE) {
        node = match(node, key);
        return node == null ? null : unwrap(node.value);
      }
    }
  }

  /** Returns the table's own instance of a key, or null. */
  public @Nullable Object getKey(Object key) {
    int hash = hash(key);
    Node node = match(Segment.probe(array(hash >>> SHIFT), hash), key);
    return node == null ? null : node.key();
  }

  /** Returns the number of mappings, with those that have died and are not yet purged. */
  public long size() {
    long size = 0;
    for (int i = 0; i < SEGMENTS; i++) {
      Segment segment = segments.get(i);
      size += segment == null ? 0 : segment.size();
    }
    return size;
  }

  /** Returns a weakly consistent iterator over the living mappings, each passed through a view. */
  public <T> Iterator<T> iterator(BiFunction<Object, Object, T> view) {
    return new Cursor<>(this, view);
  }

  private int hash(Object key) {
    int hash;
    if (byEquals) {
      // Where a call has only met the default hashCode, JDK 25 makes it a native call. The one in
      // Objects has met all kinds, and so gets the intrinsic.
      hash = Objects.hashCode(key);
    } else {
      hash = byIdentity ? System.identityHashCode(key) : equivalence.hash().applyAsInt(key);
    }
    // One-to-one, so it adds no collision. The top bits pick the array, the bottom ones the slot.
    hash = (hash ^ seed) * 0x9E3779B9;

    return hash ^ (hash >>> 16);
  }

  Node[] array(int index) {
    Node[] array = directory[index];
    VarHandle.acquireFence(); // as in Segment.slot
    return array;
  }

  private @Nullable Node match(@Nullable Node slot, Object key) {
    if (slot == null || (keys == Strength.WEAK && slot.refersTo(key))) {
      return slot;
    }
    if (slot instanceof Crowd crowd) {
      return crowd.find(key, this);
    }
    return matches(slot, key) ? slot : null;
  }

  boolean matches(Node node, Object key) {
    if (node.isRemoved()) {
      return false;
    }
    Object own = key;
    // refersTo first: unlike key(), it does not tell a concurrent collector that the key lives.
    if (keys == Strength.STRONG || !node.refersTo(key)) {
      own = byIdentity && keys != Strength.STRONG ? null : node.key();
    }
    if (own == null
        || (own != key && !(byEquals ? key.equals(own) : equivalence.same().test(key, own)))) {
      return false;
    }
    node.touch(own);
    return true;
  }

  @Nullable Object unwrap(@Nullable Object stored) {
    return stored == null || values == Strength.STRONG ? stored : ((ValueRef) stored).value();
  }

  // Writing

  /**
   * Sets the key's value, or with null removes it, if the present value is as expected.
   *
   * @param expected {@link #ANY}, {@link #PRESENT}, null for no mapping, or the very value
   * @return the value that was there, whether or not it was replaced
   */
  public @Nullable Object exchange(Object key, @Nullable Object expected, @Nullable Object update) {
    int hash = hash(key);
    while (true) {
      Node slot = Segment.probe(array(hash >>> SHIFT), hash);
      Node node = match(slot, key);
      if (node == null) {
        if (update == null
            || !accepts(expected, null)
            || add(slot, key, hash, update, null) != null) {
          return null;
        }
        continue;
      }
      Object previous = write(node, key, expected, update);
      if (previous != AGAIN) {
        return previous;
      }
    }
  }

  /** Returns the value that was there, or {@link #AGAIN} if the node was claimed or removed. */
  private @Nullable Object write(
      Node node, Object key, @Nullable Object expected, @Nullable Object update) {
    Object ownKey = listener == null ? null : node.key();
    Object stored = wrap(node, update);
    Object before = null;
    Object previous = null;
    Segment segment = node.segment();
    segment.lock();
    Claim other = node.claim;
    try {
      if (other == null) {
        before = node.value;
        previous = unwrap(before);
        if (!accepts(expected, previous)) {
          return previous;
        }
        segment.assign(node, stored);
      }
    } finally {
      segment.unlock();
    }
    if (other != null) {
      awaitUnlessRemoved(other, key);
      return AGAIN;
    }
    tell(ownKey, before, previous, update);
    return previous;
  }

  /**
   * Replaces the key's value by the function's result, atomically. Null stands for no mapping.
   *
   * @return the result
   */
  public @Nullable Object compute(Object key, UnaryOperator<@Nullable Object> function) {
    int hash = hash(key);
    Claim claim = new Claim();
    while (true) {
      Node slot = Segment.probe(array(hash >>> SHIFT), hash);
      Node node = match(slot, key);
      Object ownKey = node == null ? key : node.key();
      if (node == null) {
        node = add(slot, key, hash, null, claim);
      } else if (ownKey == null || !acquire(node, claim, key)) {
        continue;
      }
      if (node != null) {
        return computeClaimed(node, requireNonNull(ownKey), claim, function);
      }
    }
  }

  private static boolean acquire(Node node, Claim claim, Object key) {
    Segment segment = node.segment();
    segment.lock();
    Claim other = node.claim;
    if (other == null) {
      node.claim = claim;
    }
    segment.unlock();
    if (other != null) {
      awaitUnlessRemoved(other, key);
    }
    return other == null;
  }

  private @Nullable Object computeClaimed(
      Node node, Object ownKey, Claim claim, UnaryOperator<@Nullable Object> function) {
    Object before = node.value;
    Object previous = unwrap(before);
    Object stored = before;
    Object result;
    Segment segment = node.segment();
    boolean owned;
    try {
      result = function.apply(previous);
      stored = result == previous ? before : wrap(node, result);
    } finally {
      segment.lock();
      try {
        owned = node.claim == claim; // only a simulated collector can take a key that is held
        if (owned) {
          node.claim = null;
          segment.assign(node, stored);
        }
      } finally {
        segment.unlock();
        claim.release();
      }
      if (stored instanceof ValueRef ref && ref.isCollected()) {
        segment.purge(node, ref); // its notice may have come while the node was claimed
      }
      // Had the node's own key died meanwhile, an equal one could have been computed beside it.
      Reference.reachabilityFence(ownKey);
    }
    if (owned && stored != before) {
      tell(ownKey, before, previous, result);
    }
    return result;
  }

  /** Removes every mapping, node by node, so also those of keys whose hash has changed. */
  public void clear() {
    Cursor<Object> all = new Cursor<>(this, (key, value) -> key);
    for (Node node; (node = all.nextNode()) != null; ) {
      Object key = node.key();
      for (boolean again = node.value != null; key != null && again; ) {
        again = write(node, key, ANY, null) == AGAIN && !node.isRemoved();
      }
    }
  }

  private static boolean accepts(@Nullable Object expected, @Nullable Object present) {
    return expected == ANY || expected == present || (expected == PRESENT && present != null);
  }

  private static void awaitUnlessRemoved(Claim claim, Object key) {
    if (claim != Node.REMOVED) {
      claim.await(key);
    }
  }

  /** Returns the new node, or null if the slot has changed since it was searched. */
  private @Nullable Node add(
      @Nullable Node slot, Object key, int hash, @Nullable Object value, @Nullable Claim claim) {
    if (notices != null) {
      notices.pace();
    }
    Segment segment = segment(hash >>> SHIFT);
    Node node =
        switch (keys) {
          case WEAK -> new Node(key, hash, segment);
          case SOFT -> new Node.Soft(key, hash, segment);
          case STRONG -> new Node.Strong(key, hash, segment);
        };
    node.initValue(wrap(node, value));
    node.claim = claim;
    boolean added = false;
    try {
      added = segment.insert(slot, node);
    } finally {
      if (!added) {
        node.claim = Node.REMOVED; // it was never linked, and a notice must not try to unlink it
      }
      Reference.reachabilityFence(key);
      Reference.reachabilityFence(value);
    }
    return added ? node : null;
  }

  private @Nullable Object wrap(Node node, @Nullable Object value) {
    if (value == null || values == Strength.STRONG) {
      return value;
    }
    return values == Strength.WEAK
        ? new ValueRef.Weak(value, node, pipeline)
        : new ValueRef.Soft(value, node, pipeline);
  }

  private Segment segment(int index) {
    Segment segment = segments.get(index);
    if (segment == null) {
      segments.compareAndSet(index, null, new Segment(this, index));
      segment = requireNonNull(segments.get(index));
    }
    return segment;
  }

  void publish(int index, Node[] array) {
    ARRAY.setVolatile(directory, index, array);
  }

  // Removals

  boolean isDead(Node node) {
    return node.claim == null
        && !(node instanceof Crowd)
        && (node.isKeyCollected()
            || (values != Strength.STRONG
                && node.value instanceof ValueRef ref
                && ref.isCollected()));
  }

  /** A writer has removed this chain of dead nodes before the handler came to them. */
  @SuppressWarnings("ThreadPriorityCheck")
  void swept(Node chain) {
    for (Node node = chain, next; node != null; node = next) {
      next = (Node) node.nextJob();
      node.nextJob(null);
      if (node.value != null) {
        notices().submit(node);
      }
    }
    // The JVM holds the nodes until its own thread has passed them on, which only a core can help.
    Thread.yield();
  }

  WorkQueue notices() {
    return requireNonNull(notices);
  }

  /** Owes the listener a call if a write displaced a value. */
  private void tell(
      @Nullable Object key,
      @Nullable Object before,
      @Nullable Object previous,
      @Nullable Object update) {
    RemovalListener<Object, Object> target = listener;
    if (target != null && before != null && (previous == null || previous != update)) {
      RemovalCause cause;
      if (previous == null) {
        cause = RemovalCause.COLLECTED;
      } else {
        cause = update == null ? RemovalCause.EXPLICIT : RemovalCause.REPLACED;
      }
      notices().execute(() -> target.onRemoval(key, previous, cause));
      notices().pace();
    }
    Reference.reachabilityFence(update); // or its ref could die before it is in place
  }
}
