package io.refkit.cache.internal.table;

import io.refkit.core.internal.support.Backoff;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The writable side of one of a table's arrays. Its spin lock guards the array and its nodes, is
 * never held together with another lock, and is never held while user code runs, not even {@code
 * equals}. That is why the handler can take it.
 */
final class Segment {
  /** One empty slot, which ends every probe. */
  static final Node[] EMPTY = new Node[1];

  /** While none is found dead, one insert in this many looks, since that misses the cache. */
  private static final int SWEEP_EVERY = 4;

  /** A writer that finds one dead entry goes on through this many slots. */
  private static final int SWEEP_SLOTS = 64;

  private static final VarHandle SLOT = MethodHandles.arrayElementVarHandle(Node[].class);
  private static final VarHandle LOCKED;
  private static final VarHandle SIZE;

  static {
    try {
      LOCKED = MethodHandles.lookup().findVarHandle(Segment.class, "locked", boolean.class);
      SIZE = MethodHandles.lookup().findVarHandle(Segment.class, "size", int.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  final Table table;
  private final int index;
  private Node[] slots = EMPTY;

  @SuppressWarnings("UnusedVariable") // through LOCKED
  private boolean locked;

  /** Nodes that have a value. */
  private int size;

  /** Slots with a node or a crowd. */
  private int occupied;

  private int tombstones;
  private int sweepAt;

  /** Whether the last sweep found a dead entry. */
  private boolean sweeping;

  Segment(Table table, int index) {
    this.table = table;
    this.index = index;
    // Linking a handle allocates, and these must work on a full heap.
    unlock();
    count(0);
    place(new Node[1], 0, null);
  }

  void lock() {
    for (int attempt = 0; !tryLock(attempt); attempt++) {
      Backoff.pause(attempt);
    }
  }

  private boolean tryLock(int attempt) {
    return (attempt == 0 || !(boolean) LOCKED.getOpaque(this))
        && LOCKED.compareAndSet(this, false, true);
  }

  void unlock() {
    LOCKED.setRelease(this, false);
  }

  int size() {
    return (int) SIZE.getAcquire(this);
  }

  static @Nullable Node slot(Node[] slots, int index) {
    Node node = slots[index];
    VarHandle.acquireFence(); // an acquiring load, without the two casts that a handle would add
    return node;
  }

  private static void place(Node[] slots, int index, @Nullable Node node) {
    SLOT.setRelease(slots, index, node);
  }

  /** Returns the node or crowd with this hash. Any thread may call it, without the lock. */
  static @Nullable Node probe(Node[] slots, int hash) {
    int mask = slots.length - 1;
    for (int i = hash; ; i++) {
      Node node = slot(slots, i & mask);
      if (node == null || (node.hash == hash && node != Node.TOMBSTONE)) {
        return node;
      }
    }
  }

  /** Returns the index of the slot with this hash or, if there is none, of a free one for it. */
  private int locate(int hash) {
    int mask = slots.length - 1;
    int free = -1;
    for (int i = hash & mask; ; i = (i + 1) & mask) {
      Node node = slots[i];
      if (node == null) {
        return free < 0 ? i : free;
      } else if (node == Node.TOMBSTONE) {
        free = free < 0 ? i : free;
      } else if (node.hash == hash) {
        return i;
      }
    }
  }

  /** Adds a node, unless the slot for its hash no longer holds what the caller searched. */
  boolean insert(@Nullable Node searched, Node node) {
    Node replacement = searched == null ? node : Crowd.of(searched, node, table);
    Node dead;
    lock();
    try {
      if ((occupied + tombstones + 1L) * 3 > slots.length) {
        rebuild((occupied + 1L) * 4 > slots.length ? Math.max(4, slots.length * 2) : slots.length);
      }
      int at = locate(node.hash);
      Node found = slots[at];
      if ((found == Node.TOMBSTONE ? null : found) != searched) {
        return false;
      }
      if (searched == null) {
        occupied++;
        tombstones -= found == null ? 0 : 1;
      } else if (searched instanceof Crowd crowd) {
        ((Crowd) replacement).removed = crowd.removed;
      }
      count(node.value == null ? 0 : 1);
      SLOT.setVolatile(slots, at, replacement);
      dead = sweeping || node.hash % SWEEP_EVERY == 0 ? sweep() : null;
      sweeping = dead != null;
    } finally {
      unlock();
    }
    if (dead != null) {
      table.swept(dead);
    }
    return true;
  }

  /**
   * Gives a node that is not removed a value or, with null, removes it. The caller has the lock.
   */
  void assign(Node node, @Nullable Object stored) {
    if (stored == null) {
      unlink(node);
      node.forget();
    } else {
      count(node.value == null ? 1 : 0);
      node.value = stored;
    }
  }

  /** Removes a node whose key has died or, if a ref is given, whose value has. */
  void purge(Node node, @Nullable ValueRef deadValue) {
    boolean tell;
    lock();
    try {
      // A late notice finds a fresh value there. A claim's owner looks for itself when it is done.
      if (node.isRemoved()
          || (deadValue != null && (node.value != deadValue || node.claim != null))) {
        return;
      }
      tell = discard(node);
    } finally {
      unlock();
    }
    if (tell) {
      table.notices().submit(node);
    }
  }

  /** Returns whether the listener is owed a call, for which the node keeps its contents. */
  private boolean discard(Node node) {
    unlink(node);
    if (table.listener != null && node.value != null) {
      return true;
    }
    node.forget();
    return false;
  }

  /**
   * Looks at one slot, and at more if that holds a dead entry, so that writers cannot outrun the
   * handler. Returns the nodes that it removed, chained.
   */
  private @Nullable Node sweep() {
    Node chain = null;
    for (int i = 0; i < (chain == null ? 1 : SWEEP_SLOTS); i++) {
      Node node = slots[sweepAt++ & (slots.length - 1)];
      if (node != null && node != Node.TOMBSTONE && table.isDead(node)) {
        discard(node);
        node.nextJob(chain);
        chain = node;
      }
    }
    return chain;
  }

  private void unlink(Node node) {
    node.claim = Node.REMOVED;
    count(node.value == null ? 0 : -1);
    int at = locate(node.hash);
    Crowd crowd = slots[at] instanceof Crowd others && others.live() > 1 ? others : null;
    if (crowd == null) {
      vacate(at);
    }
    try {
      if (crowd != null && ++crowd.removed >= crowd.live()) {
        place(slots, at, crowd.pruned());
      } else if (occupied < slots.length / 32) {
        rebuild(slots.length / 4);
      }
    } catch (OutOfMemoryError ignored) {
      // Pruning and shrinking only save memory, and the next removal tries again.
    }
  }

  private void vacate(int at) {
    int mask = slots.length - 1;
    occupied--;
    if (slots[(at + 1) & mask] != null) {
      tombstones++;
      place(slots, at, Node.TOMBSTONE);
      return;
    }
    // No probe needs to pass this slot, nor the tombstones just before it.
    place(slots, at, null);
    for (int i = (at - 1) & mask; slots[i] == Node.TOMBSTONE; i = (i - 1) & mask) {
      tombstones--;
      place(slots, i, null);
    }
  }

  /** Moves to a new array. The old one is left as it is, for the readers that are still on it. */
  private void rebuild(int length) {
    Node[] fresh = new Node[length];
    for (Node node : slots) {
      if (node != null && node != Node.TOMBSTONE) {
        int at = node.hash & (length - 1);
        while (fresh[at] != null) {
          at = (at + 1) & (length - 1);
        }
        fresh[at] = node;
      }
    }
    table.publish(index, fresh);
    slots = fresh;
    tombstones = 0;
  }

  private void count(int change) {
    SIZE.setRelease(this, size + change);
  }
}
