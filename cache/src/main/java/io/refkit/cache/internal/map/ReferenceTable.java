package io.refkit.cache.internal.map;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.RemovalListener;
import io.refkit.cache.internal.claim.Claim;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Expected;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Nulls;
import io.refkit.cache.internal.table.Segment;
import io.refkit.cache.internal.table.Table;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.events.Events;
import io.refkit.core.internal.leak.Scope;
import io.refkit.core.internal.pipeline.KeepAlive;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.retention.RetentionCheck;
import io.refkit.core.internal.retention.Wording;
import io.refkit.core.internal.support.Classes;
import io.refkit.core.internal.work.WorkQueue;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Maps objects that are not null, with keys and values of any strength. Any thread may call every
 * method.
 */
public final class ReferenceTable implements MapNode.Owner {
  /*
   * A value is written in place, under the monitor of its node's segment. While a function runs, a
   * Claim on the node holds off writers of that key alone.
   *
   * A dead key goes: the handler, MapNode.onCollected, purge, Segment.remove.
   */

  /** Until a dead entry is found, one insert in this many sweeps, since that misses the cache. */
  private static final int SWEEP_EVERY = 16;

  /** A sweep ends after this many slots, unless it has found a dead entry. */
  private static final int SWEEP_MIN_SLOTS = 4;

  private static final int SWEEP_MAX_SLOTS = 64;

  private static final Object RETRY = new Object();

  static {
    Classes.initialize(MapNode.class, KeepAlive.class, Events.class, Nulls.class, Scope.class);
  }

  private final Pipeline pipeline;
  private final @Nullable RemovalListener<Object, Object> listener;
  private final Table table;
  private final @Nullable WorkQueue notifications;
  private final Strength keys;
  private final Strength values;

  /** Whether the keys are started threads, which count as dead once they have terminated. */
  private final boolean threadKeys;

  /** Null if no value can keep its key alive. */
  private final @Nullable RetentionCheck retention;

  /** Whether the last sweep found a dead entry. A lost update only delays the next. */
  private boolean sweeping;

  /**
   * Creates an empty table.
   *
   * @param wording how to report a value that keeps its own key alive, or null not to look for one
   */
  public ReferenceTable(
      Strength keys,
      Strength values,
      KeyEquivalence equivalence,
      @Nullable RemovalListener<Object, Object> listener,
      RefHandler handler,
      @Nullable Wording wording) {
    this(keys, values, equivalence, listener, handler, wording, false);
  }

  private ReferenceTable(
      Strength keys,
      Strength values,
      KeyEquivalence equivalence,
      @Nullable RemovalListener<Object, Object> listener,
      RefHandler handler,
      @Nullable Wording wording,
      boolean threadKeys) {
    this.threadKeys = threadKeys;
    this.table = new Table(equivalence);
    this.keys = keys;
    this.values = values;
    this.listener = listener;
    this.pipeline = Pipeline.of(handler);
    this.notifications =
        listener == null ? null : pipeline.newWorkQueue("A map's removal listener");
    this.retention =
        wording != null && keys != Strength.STRONG && values == Strength.STRONG
            ? new RetentionCheck(wording, pipeline)
            : null;
  }

  /** Creates a table with weak keys, strong values and no listener. */
  public static ReferenceTable weakKeys(
      KeyEquivalence equivalence, RefHandler handler, @Nullable Wording wording) {
    return new ReferenceTable(Strength.WEAK, Strength.STRONG, equivalence, null, handler, wording);
  }

  /** Creates a table on the shared handler, whose keys are threads that have been started. */
  static ReferenceTable threadKeys(Wording wording) {
    return new ReferenceTable(
        Strength.WEAK,
        Strength.STRONG,
        KeyEquivalence.IDENTITY,
        null,
        RefHandler.shared(),
        wording,
        true);
  }

  /** Returns the report for a public map, whose class names the logger. */
  public static Wording valueReachesKey(Class<?> map) {
    return new Wording(
        map,
        "A value in this map refers to its own key, so its entry is never removed",
        "the key",
        "Make one field on this path a WeakReference, or use a ReferenceMap with weakValues().");
  }

  /** Returns the nodes. */
  public Table table() {
    return table;
  }

  /** Returns the key's value, or null. */
  public @Nullable Object get(Object key) {
    MapNode node = find(key);
    return node == null ? null : unwrap(node.stored());
  }

  /** Returns the table's own instance of a key, or null. */
  public @Nullable Object getKey(Object key) {
    MapNode node = find(key);
    return node == null ? null : node.key();
  }

  /** {@link Table#find}, inlined so that finding the very key makes no call. */
  private @Nullable MapNode find(Object key) {
    int hash = table.hash(key);
    Node[] slots = table.slots(hash);
    for (int i = hash; ; i++) {
      Node node = Table.slot(slots, i);
      if (node == null || (node.getClass() == MapNode.class && ((MapNode) node).refersTo(key))) {
        return (MapNode) node;
      } else if (Table.isFor(node, hash)) {
        return (MapNode) table.match(node, key);
      }
    }
  }

  /** Returns the value of one of this table's nodes, or null. */
  public @Nullable Object valueOf(Node node) {
    return unwrap(((MapNode) node).stored());
  }

  private @Nullable Object unwrap(@Nullable Object stored) {
    return stored == null || values == Strength.STRONG ? stored : ((ValueRef) stored).value();
  }

  /**
   * Sets the key's value, or with null removes it, if the present value is as {@link Expected}.
   *
   * @return the value that was there, whether or not it was replaced
   */
  public @Nullable Object exchange(Object key, @Nullable Object expected, @Nullable Object update) {
    return exchange(key, table.hash(key), expected, update);
  }

  private @Nullable Object exchange(
      Object key, int hash, @Nullable Object expected, @Nullable Object update) {
    while (true) {
      Node probed = table.probe(hash);
      MapNode node = (MapNode) table.match(probed, key);
      if (node != null) {
        Object previous = write(node, key, expected, update);
        if (previous != RETRY) {
          return previous;
        }
      } else if (update == null
          || !Expected.accepts(expected, null)
          || add(probed, key, hash, update, null) != null) {
        return null;
      }
    }
  }

  /** Sets the key's value, and returns the previous one or null. */
  public @Nullable Object put(Object key, Object value) {
    int hash = table.hash(key);
    return table.probe(hash) == null && add(null, key, hash, value, null) != null
        ? null
        : exchange(key, hash, Expected.ANY, value);
  }

  /** Removes the key's mapping, and returns its value or null. */
  public @Nullable Object remove(Object key) {
    MapNode node = find(key);
    Object previous = node == null ? null : write(node, key, Expected.ANY, null);
    return previous == RETRY ? exchange(key, Expected.ANY, null) : previous;
  }

  /** Removes a node by its identity if its value is as expected, and returns whether it did. */
  public boolean remove(Node node, Object expected) {
    MapNode own = (MapNode) node;
    Object key = own.key();
    Object previous = RETRY;
    while (key != null && previous == RETRY && !own.isRemoved()) {
      previous = write(own, key, expected, null);
    }
    return previous != RETRY && previous != null && Expected.accepts(expected, previous);
  }

  /** Removes every mapping, node by node, so also those of keys whose hash has changed. */
  public void clear() {
    Cursor all = new Cursor(table);
    for (Node node; (node = all.next()) != null; ) {
      if (node.isCounted()) {
        remove(node, Expected.ANY);
      }
    }
  }

  /** Returns the value that was there, or {@link #RETRY} if the node was claimed or removed. */
  private @Nullable Object write(
      MapNode node, Object key, @Nullable Object expected, @Nullable Object update) {
    Object ownKey = listener == null ? null : node.key();
    Claim claim = node.claim;
    Object before = node.stored();
    if (awaitIfHeld(claim, key)) {
      return RETRY;
    }
    Object previous = unwrap(before);
    if (Expected.accepts(expected, previous)) {
      if (!compareAndSet(node, claim, before, null, wrap(node, update))) {
        return RETRY;
      }
      notifyWrite(ownKey, before, previous, update);
      if (update != null && isChecked(node.hash)) {
        checkRetention(node, node.key());
      }
    }
    return previous;
  }

  /**
   * Replaces the key's value by the function's result, atomically. Null stands for no mapping.
   *
   * @return the result
   */
  public @Nullable Object compute(Object key, UnaryOperator<@Nullable Object> function) {
    int hash = table.hash(key);
    Claim claim = new Claim();
    MapNode node = null;
    Object ownKey = key;
    Object before;
    Object previous;
    Object result;
    boolean changed;
    try {
      while (node == null) {
        Node probed = table.probe(hash);
        MapNode found = (MapNode) table.match(probed, key);
        ownKey = found == null ? key : found.key();
        if (found == null) {
          node = add(probed, key, hash, null, claim);
        } else if (ownKey != null && acquire(found, claim, key)) {
          node = found;
        }
      }
      before = node.value;
      previous = unwrap(before);
      result = function.apply(previous);
      Object stored = result == previous ? before : wrap(node, result);
      changed = finish(node, claim, before, stored) && stored != before;
    } finally {
      claim.released = true;
      claim.wake();
      if (node != null && node.claim == claim) {
        finish(node, claim, node.value, node.value);
      }
      // Had the node's own key died meanwhile, an equal one could have been computed beside it.
      Reference.reachabilityFence(ownKey);
    }
    if (changed) {
      notifyWrite(ownKey, before, previous, result);
    }
    // Also if it is the same value, which the function may have changed.
    if (result != null && isChecked(hash)) {
      checkRetention(node, ownKey);
    }
    return result;
  }

  private boolean acquire(MapNode node, Claim claim, Object key) {
    Claim other = node.claim;
    Object stored = node.stored();
    return !awaitIfHeld(other, key) && compareAndSet(node, other, stored, claim, stored);
  }

  /** Removes a claim and stores a value. Only a simulated collector can purge a claimed node. */
  private boolean finish(
      MapNode node, Claim claim, @Nullable Object before, @Nullable Object stored) {
    boolean finished = compareAndSet(node, claim, before, null, stored);
    if (finished && stored instanceof ValueRef ref && ref.isCollected()) {
      purge(node, ref); // the handler may have found the node claimed
    }
    return finished;
  }

  private static boolean isHeld(@Nullable Claim claim) {
    return claim != null && !claim.released;
  }

  /** Returns whether the node was claimed or removed, and the write must start again. */
  private static boolean awaitIfHeld(@Nullable Claim claim, Object key) {
    if (claim == null || claim.released) {
      return false;
    } else if (claim != MapNode.REMOVED) {
      claim.await(key);
    }
    return true;
  }

  /** Sets a node's claim and value if both are as expected. A node with neither is removed. */
  private boolean compareAndSet(
      MapNode node,
      @Nullable Claim expectedClaim,
      @Nullable Object expected,
      @Nullable Claim claim,
      @Nullable Object stored) {
    Segment segment = table.segment(node.hash);
    synchronized (segment) {
      if (table.isCurrent(segment)) {
        if (node.claim != expectedClaim || node.value != expected) {
          return false;
        } else if (claim == null && stored == null) {
          segment.remove(node, node.hash);
          node.claim = MapNode.REMOVED;
          node.value = null; // here too, in case the next call overflows the stack
          node.release();
        } else {
          VarHandle.releaseFence();
          segment.count(expected == null && stored != null ? 1 : 0);
          node.value = stored;
          node.claim = claim;
        }
        return true;
      }
    }
    return compareAndSet(node, expectedClaim, expected, claim, stored);
  }

  /** Returns the new node, or null if the slot has changed since it was searched. */
  private @Nullable MapNode add(
      @Nullable Node probed, Object key, int hash, @Nullable Object value, @Nullable Claim claim) {
    if (notifications != null) {
      notifications.pace();
    }
    boolean checked = value != null && isChecked(hash); // before the lock, which orders loads
    if (sweeping || threadKeys || (hash >>> 20) % SWEEP_EVERY == 0) {
      sweep(hash);
    }
    MapNode node =
        keys == Strength.WEAK // a switch would need a class with an initializer
            ? new MapNode(key, hash, this, pipeline)
            : keys == Strength.SOFT
                ? new MapNode.Soft(key, hash, this, pipeline)
                : new MapNode.Strong(key, hash, this, pipeline);
    node.value = wrap(node, value);
    node.claim = claim;
    boolean added = table.insert(probed, node, key);
    if (checked && added) {
      checkRetention(node, key);
    }
    Reference.reachabilityFence(key);
    Reference.reachabilityFence(value);
    return added ? node : null;
  }

  private boolean isChecked(int hash) {
    return retention != null && (!retention.skips(hash) || Scope.current() != null);
  }

  private void checkRetention(MapNode node, @Nullable Object ownKey) {
    if (retention != null && ownKey != null && ownKey != Nulls.NULL) {
      Scope.offer(retention, node, ownKey);
    }
  }

  private @Nullable Object wrap(MapNode node, @Nullable Object value) {
    if (value == null || values == Strength.STRONG) {
      return value;
    }
    return values == Strength.WEAK
        ? new ValueRef.Weak(value, node, pipeline)
        : new ValueRef.Soft(value, node, pipeline);
  }

  @Override
  public void purge(MapNode node, @Nullable Object deadValue) {
    while (true) {
      Segment segment = table.segment(node.hash);
      synchronized (segment) {
        if (!table.isCurrent(segment)) {
          continue;
        }
        // The value may have been replaced since. A claim's owner checks it when it finishes.
        if (node.isRemoved()
            || (deadValue != null && (node.value != deadValue || isHeld(node.claim)))
            || !segment.remove(node, node.hash)) {
          return;
        }
        node.claim = MapNode.REMOVED;
      }
      if (notifications == null || node.value == null) {
        node.release();
      } else {
        notifications.submit(node); // it keeps its contents for the listener
      }
      return;
    }
  }

  @Override
  public void notifyCollected(MapNode node) {
    Object key = node.key();
    Object last = unwrap(node.value);
    node.release();
    requireNonNull(listener).onRemoval(key, last, RemovalCause.COLLECTED);
  }

  private boolean isKeyDead(MapNode node) {
    return threadKeys
        ? !(node.key() instanceof Thread thread && thread.isAlive())
        : node.isKeyCollected();
  }

  /** Purges every entry whose key is dead, and returns whether any other is left. */
  boolean purgeDeadKeys() {
    boolean left = false;
    Cursor all = new Cursor(table);
    for (Node node; (node = all.next()) != null; ) {
      if (isKeyDead((MapNode) node)) {
        purge((MapNode) node, null);
      } else {
        left = true;
      }
    }
    return left;
  }

  /** Purges the dead entries that follow a slot, so that writers cannot outrun the handler. */
  @SuppressWarnings("ThreadPriorityCheck")
  private void sweep(int hash) {
    Node[] slots = table.slots(hash);
    boolean found = false;
    for (int i = 0; i < (found ? SWEEP_MAX_SLOTS : SWEEP_MIN_SLOTS); i++) {
      if (Table.slot(slots, hash + i) instanceof MapNode node) {
        if (isKeyDead(node)) {
          purge(node, null);
          found = true;
        } else if (values != Strength.STRONG
            && node.stored() instanceof ValueRef ref
            && ref.isCollected()) {
          purge(node, ref);
          found = true;
        }
      }
    }
    if (sweeping != found) {
      sweeping = found;
    }
    // The JVM holds the nodes until its reference thread has queued them, which needs a core.
    // A virtual thread, whose class is not Thread's, would only yield to others of its kind.
    if (found && !Thread.currentThread().getClass().getName().equals("java.lang.VirtualThread")) {
      Thread.yield();
    }
  }

  /** Queues a removal notification if a write displaced a value. */
  private void notifyWrite(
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
      requireNonNull(notifications).execute(() -> target.onRemoval(key, previous, cause));
      notifications.pace();
    }
    Reference.reachabilityFence(update); // or its ref could die before it is in place
  }
}
