package io.refkit.cache.internal.map;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.RemovalListener;
import io.refkit.cache.internal.claim.Claim;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Expected;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Segment;
import io.refkit.cache.internal.table.Table;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.events.Events;
import io.refkit.core.internal.pipeline.KeepAlive;
import io.refkit.core.internal.pipeline.Pipeline;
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
public final class ReferenceTable {
  /*
   * A value is written in place, under the monitor of its node's segment. While a function runs, a
   * Claim on the node holds off writers of that key alone.
   *
   * A dead key goes: the handler, MapNode.onCollected, purge, Segment.remove.
   */

  /** While none is found dead, one insert in this many looks, since that misses the cache. */
  private static final int SWEEP_EVERY = 4;

  /** A writer that finds one dead entry goes on through this many slots. */
  private static final int SWEEP_SLOTS = 64;

  private static final Object AGAIN = new Object();

  static {
    Classes.initialize(MapNode.class, KeepAlive.class, Events.class);
  }

  final Pipeline pipeline;
  final @Nullable RemovalListener<Object, Object> listener;
  private final Table table;
  private final @Nullable WorkQueue notices;
  private final Strength keys;
  private final Strength values;

  /** Whether the last sweep found a dead entry. A lost update only delays the next. */
  private boolean sweeping;

  /** Creates an empty table. */
  public ReferenceTable(
      Strength keys,
      Strength values,
      KeyEquivalence equivalence,
      @Nullable RemovalListener<Object, Object> listener,
      RefHandler handler) {
    this.table = new Table(equivalence);
    this.keys = keys;
    this.values = values;
    this.listener = listener;
    this.pipeline = Pipeline.of(handler);
    this.notices = listener == null ? null : pipeline.newWorkQueue("A map's removal listener");
  }

  /** Creates a table with weak keys, strong values and no listener. */
  public static ReferenceTable weakKeys(KeyEquivalence equivalence, RefHandler handler) {
    return new ReferenceTable(Strength.WEAK, Strength.STRONG, equivalence, null, handler);
  }

  /** Returns the nodes. */
  public Table table() {
    return table;
  }

  /** Returns the key's value, or null. */
  public @Nullable Object get(Object key) {
    int hash = table.hash(key);
    Node[] slots = table.slots(hash);
    // Table.probe, written out so that finding the very key makes no call.
    for (int i = hash; ; i++) {
      Node node = Table.slot(slots, i);
      if (node == null) {
        return null;
      } else if (node.getClass() == MapNode.class && ((MapNode) node).refersTo(key)) {
        return valueOf(node);
      } else if (Table.isFor(node, hash)) {
        node = table.match(node, key);
        return node == null ? null : valueOf(node);
      }
    }
  }

  /** Returns the table's own instance of a key, or null. */
  public @Nullable Object getKey(Object key) {
    Node node = table.find(key, table.hash(key));
    return node == null ? null : node.key();
  }

  /** Returns the value of one of this table's nodes, or null. */
  public @Nullable Object valueOf(Node node) {
    return unwrap(((MapNode) node).stored());
  }

  @Nullable Object unwrap(@Nullable Object stored) {
    return stored == null || values == Strength.STRONG ? stored : ((ValueRef) stored).value();
  }

  /**
   * Sets the key's value, or with null removes it, if the present value is as {@link Expected}.
   *
   * @return the value that was there, whether or not it was replaced
   */
  public @Nullable Object exchange(Object key, @Nullable Object expected, @Nullable Object update) {
    int hash = table.hash(key);
    while (true) {
      Node probed = table.probe(hash);
      MapNode node = (MapNode) table.match(probed, key);
      if (node != null) {
        Object previous = write(node, key, expected, update);
        if (previous != AGAIN) {
          return previous;
        }
      } else if (update == null
          || !Expected.accepts(expected, null)
          || add(probed, key, hash, update, null) != null) {
        return null;
      }
    }
  }

  /** Removes a node by its identity if its value is as expected, and returns whether it did. */
  public boolean remove(Node node, Object expected) {
    MapNode own = (MapNode) node;
    Object key = own.key();
    Object previous = AGAIN;
    while (key != null && previous == AGAIN && !own.isRemoved()) {
      previous = write(own, key, expected, null);
    }
    return previous != AGAIN && previous != null && Expected.accepts(expected, previous);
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

  /** Returns the value that was there, or {@link #AGAIN} if the node was claimed or removed. */
  private @Nullable Object write(
      MapNode node, Object key, @Nullable Object expected, @Nullable Object update) {
    Object ownKey = listener == null ? null : node.key();
    Object stored = wrap(node, update);
    Object before = null;
    Object previous = null;
    Segment segment = table.segment(node.hash);
    Claim other;
    synchronized (segment) {
      other = holderOf(node);
      if (other == null) {
        before = node.value;
        previous = unwrap(before);
        if (!Expected.accepts(expected, previous)) {
          return previous;
        }
        assign(segment, node, stored);
      }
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
      changed = finish(node, claim, stored) && stored != before;
    } finally {
      claim.released = true;
      claim.wake();
      if (node != null && node.claim == claim) {
        finish(node, claim, node.value);
      }
      // Had the node's own key died meanwhile, an equal one could have been computed beside it.
      Reference.reachabilityFence(ownKey);
    }
    if (changed) {
      tell(ownKey, before, previous, result);
    }
    return result;
  }

  private boolean acquire(MapNode node, Claim claim, Object key) {
    Claim other;
    synchronized (table.segment(node.hash)) {
      other = holderOf(node);
      if (other == null) {
        node.claim = claim;
        return true;
      }
    }
    awaitUnlessRemoved(other, key);
    return false;
  }

  /** Takes a claim off and stores a value. Only a simulated collector can take a claimed node. */
  private boolean finish(MapNode node, Claim claim, @Nullable Object stored) {
    Segment segment = table.segment(node.hash);
    synchronized (segment) {
      if (node.claim != claim) {
        return false;
      }
      // A released claim no longer holds others off, so it may only leave things as they are.
      assign(segment, node, claim.released ? node.value : stored);
    }
    if (stored instanceof ValueRef ref && ref.isCollected()) {
      purge(node, ref); // its notice may have come while the node was claimed
    }
    return true;
  }

  private static @Nullable Claim holderOf(MapNode node) {
    Claim claim = node.claim;
    return claim == null || claim.released ? null : claim;
  }

  private static void awaitUnlessRemoved(Claim claim, Object key) {
    if (claim != MapNode.REMOVED) {
      claim.await(key);
    }
  }

  /** Gives a node that is not removed a value or, with null, removes it. */
  private static void assign(Segment segment, MapNode node, @Nullable Object stored) {
    if (stored == null) {
      segment.remove(node);
      node.claim = MapNode.REMOVED;
      node.forget();
    } else {
      VarHandle.releaseFence();
      segment.count(node.value == null ? 1 : 0);
      node.value = stored;
      node.claim = null;
    }
  }

  /** Returns the new node, or null if the slot has changed since it was searched. */
  private @Nullable MapNode add(
      @Nullable Node probed, Object key, int hash, @Nullable Object value, @Nullable Claim claim) {
    if (notices != null) {
      notices.pace();
    }
    if (sweeping || hash % SWEEP_EVERY == 0) {
      sweep(table.segment(hash));
    }
    MapNode node =
        keys == Strength.WEAK // a switch would need a class with an initializer
            ? new MapNode(key, hash, this)
            : keys == Strength.SOFT
                ? new MapNode.Soft(key, hash, this)
                : new MapNode.Strong(key, hash, this);
    node.value = wrap(node, value);
    node.claim = claim;
    boolean added = table.insert(probed, node, key);
    Reference.reachabilityFence(key);
    Reference.reachabilityFence(value);
    return added ? node : null;
  }

  private @Nullable Object wrap(MapNode node, @Nullable Object value) {
    if (value == null || values == Strength.STRONG) {
      return value;
    }
    return values == Strength.WEAK
        ? new ValueRef.Weak(value, node)
        : new ValueRef.Soft(value, node);
  }

  /** Removes a node whose key has died or, if a ref is given, whose value has. */
  void purge(MapNode node, @Nullable ValueRef deadValue) {
    Segment segment = table.segment(node.hash);
    synchronized (segment) {
      // A late notice finds a fresh value there. A claim's owner looks for itself when it is done.
      if (node.isRemoved()
          || (deadValue != null && (node.value != deadValue || holderOf(node) != null))
          || !segment.remove(node)) {
        return;
      }
      node.claim = MapNode.REMOVED;
      if (notices == null || node.value == null) {
        node.forget();
        return;
      }
    }
    notices.submit(node); // it keeps its contents for the listener
  }

  /** Looks at one slot, and at more if that is dead, so that writers cannot outrun the handler. */
  @SuppressWarnings("ThreadPriorityCheck")
  private void sweep(Segment segment) {
    boolean found = false;
    for (int i = 0; i < (found ? SWEEP_SLOTS : 1); i++) {
      if (segment.nextSlot() instanceof MapNode node) {
        if (node.isKeyCollected()) {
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
    // The JVM holds the nodes until its own thread has passed them on, which only a core can help.
    // A virtual thread, whose class is not Thread's, would only yield to others of its kind.
    if (found && !Thread.currentThread().getClass().getName().equals("java.lang.VirtualThread")) {
      Thread.yield();
    }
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
      requireNonNull(notices).execute(() -> target.onRemoval(key, previous, cause));
      notices.pace();
    }
    Reference.reachabilityFence(update); // or its ref could die before it is in place
  }
}
