package io.refkit.cache.internal.table;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The writable side of one of a table's arrays. Its monitor guards the array, is last in the lock
 * order, and is never held while user code runs, so the handler can take it.
 */
public final class Segment {
  /*
   * Any call can overflow the stack. So each mutation makes its calls first, and then changes the
   * slot and the counters by plain stores.
   */

  /** One empty slot, which ends every probe. */
  static final Node[] EMPTY = new Node[1];

  /** Fills a slot whose node was removed, so that probes continue past it. */
  static final Node TOMBSTONE = new Tombstone();

  private static final int[] NO_BITS = {};

  /** An array doubles when this many eighths are occupied: most keys then need one probe. */
  private static final int FULL_EIGHTHS = 3;

  /** An array is quartered when less than one slot in this many is occupied. */
  private static final int SPARSE = 32;

  final Node[][] directory;
  private final int index;

  /** Written under the monitor, and read without it. Only the sum over a table has a meaning. */
  int size;

  @GuardedBy("this")
  private int occupied;

  @GuardedBy("this")
  private int tombstones;

  /**
   * A bit for each slot, which is set if a node may lie beyond it on its probe path. Only such a
   * slot needs a tombstone; otherwise churn would pile them up before every long-lived node.
   */
  @GuardedBy("this")
  private int[] passed = NO_BITS;

  Segment(Node[][] directory, int index) {
    this.directory = directory;
    this.index = index;
    directory[index] = EMPTY;
  }

  /** Adjusts the size for a node whose {@link Node#isCounted} changes. */
  @GuardedBy("this")
  public void count(int change) {
    size += change;
  }

  /** Takes over a slot's occupant from the segment that is being split, without counting it. */
  synchronized void adopt(Node occupant) {
    Node[] slots = withCapacity();
    append(slots, passed, occupant);
    occupied++;
  }

  @GuardedBy("this")
  boolean insert(@Nullable Node probed, Node node, int hash, Object key, @Nullable Treap sorted) {
    Node[] slots = withCapacity();
    int at = locate(slots, hash);
    Node found = slots[at];
    if ((found == TOMBSTONE ? null : found) != probed) {
      return false;
    }
    int counted = node.isCounted() ? 1 : 0;
    Node occupant = probed == null ? node : Collisions.of(probed, node, key, sorted);
    markPath(passed, slots.length - 1, hash, at);
    VarHandle.releaseFence(); // the node's fields come first
    slots[at] = occupant;
    size += counted;
    if (probed == null) {
      occupied++;
      tombstones -= found == null ? 0 : 1;
    }
    return true;
  }

  @GuardedBy("this")
  boolean replace(Node node, int hash, Node successor) {
    Node[] slots = directory[index];
    int change = (successor.isCounted() ? 1 : 0) - (node.isCounted() ? 1 : 0);
    int at = indexOf(slots, node, hash);
    if (at >= 0) {
      VarHandle.releaseFence();
      slots[at] = successor;
    } else if (!(slots[locate(slots, hash)] instanceof Collisions group
        && group.replace(node, successor))) {
      return false;
    }
    size += change;
    return true;
  }

  /** Removes a node that has this hash, and returns whether it was there. */
  @GuardedBy("this")
  @SuppressWarnings("NullAway") // a free slot is null
  public boolean remove(Node node, int hash) {
    Node[] slots = directory[index];
    int mask = slots.length - 1;
    int counted = node.isCounted() ? 1 : 0;
    int at = indexOf(slots, node, hash);
    Collisions group = null;
    if (at < 0) {
      at = locate(slots, hash);
      if (!(slots[at] instanceof Collisions found && found.remove(node))) {
        return false;
      }
      group = found.size == 0 ? null : found;
    }
    size -= counted;
    if (group == null) {
      occupied--;
      if ((passed[at >>> 5] & (1 << at)) != 0 && slots[(at + 1) & mask] != null) {
        tombstones++;
        slots[at] = TOMBSTONE;
      } else { // no probe needs to pass this slot, nor the tombstones just before it
        for (int i = at; ; tombstones--) {
          slots[i] = null;
          if ((passed[i >>> 5] & (1 << i)) != 0) {
            passed[i >>> 5] &= ~(1 << i);
          }
          i = (i - 1) & mask;
          if (tombstones == 0 || slots[i] != TOMBSTONE) {
            break;
          }
        }
      }
    }
    try {
      if (group != null) {
        Node compacted = group.compacted();
        VarHandle.releaseFence();
        slots[at] = compacted;
      } else if (occupied < slots.length / SPARSE) {
        rehash(slots.length / 4);
      }
    } catch (OutOfMemoryError | StackOverflowError ignored) {
      // Compacting and shrinking only save memory, and the next removal tries again.
    }
    return true;
  }

  /** Returns the slot of this very node, or -1. It dereferences no node. */
  private static int indexOf(Node[] slots, Node node, int hash) {
    int mask = slots.length - 1;
    int i = hash & mask;
    for (; slots[i] != node; i = (i + 1) & mask) {
      if (slots[i] == null) {
        return -1;
      }
    }
    return i;
  }

  /** Returns the slot with this hash or, if there is none, a free one for it. */
  private static int locate(Node[] slots, int hash) {
    int mask = slots.length - 1;
    int free = -1;
    for (int i = hash & mask; ; i = (i + 1) & mask) {
      Node node = slots[i];
      if (node == null) {
        return free < 0 ? i : free;
      } else if (node == TOMBSTONE) {
        free = free < 0 ? i : free;
      } else if (node.hash() == hash) {
        return i;
      }
    }
  }

  /** Returns the array, rehashed first if one more node would overload it. */
  @GuardedBy("this")
  private Node[] withCapacity() {
    Node[] slots = directory[index];
    if ((occupied + 1L) * 8 > (long) slots.length * FULL_EIGHTHS) {
      return rehash(Math.max(4, slots.length * 2));
    }
    return (occupied + tombstones + 1L) * 2 > slots.length ? rehash(slots.length) : slots;
  }

  /** Moves to a new array. The old one is left as it is, for the readers that are still on it. */
  @GuardedBy("this")
  private Node[] rehash(int length) {
    Node[] fresh = new Node[length];
    int[] freshBits = new int[(length + 31) >>> 5];
    for (Node node : directory[index]) {
      if (node != null && node != TOMBSTONE) {
        append(fresh, freshBits, node);
      }
    }
    VarHandle.releaseFence();
    directory[index] = fresh;
    passed = freshBits;
    tombstones = 0;
    return fresh;
  }

  /** Adds to an array that has no tombstones and no readers yet. */
  private static void append(Node[] slots, int[] passed, Node node) {
    int mask = slots.length - 1;
    int at = node.hash() & mask;
    for (; slots[at] != null; at = (at + 1) & mask) {
      passed[at >>> 5] |= 1 << at;
    }
    slots[at] = node;
  }

  private static void markPath(int[] passed, int mask, int hash, int end) {
    for (int i = hash & mask; i != end; i = (i + 1) & mask) {
      if ((passed[i >>> 5] & (1 << i)) == 0) { // a needless write would dirty a shared cache line
        passed[i >>> 5] |= 1 << i;
      }
    }
  }

  private static final class Tombstone implements Node {
    @Override
    public int hash() {
      return 0;
    }

    @Override
    public @Nullable Object key() {
      return null;
    }
  }
}
