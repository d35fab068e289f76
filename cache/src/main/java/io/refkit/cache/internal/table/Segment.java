package io.refkit.cache.internal.table;

import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The writable side of one of a table's arrays. Its monitor guards the array, is the last in the
 * lock order, and is never held while user code runs. That is why the handler can take it. It is a
 * monitor because no other lock is sure to be released when the stack overflows.
 */
public final class Segment {
  /** One empty slot, which ends every probe. */
  static final Node[] EMPTY = new Node[1];

  /** Fills a slot whose node was removed, so that probes go on past it. */
  static final Node TOMBSTONE = new Tombstone();

  /** An array doubles when this many eighths are taken: most keys then need one probe. */
  private static final int FULL_EIGHTHS = 3;

  /** An array is quartered when less than one slot in this many is taken. */
  private static final int SPARSE = 32;

  // Each field is final or starts as zero.
  private final Node[][] directory;
  private final int index;

  private int size;
  private int occupied;
  private int tombstones;
  private int hand;

  Segment(Node[][] directory, int index) {
    this.directory = directory;
    this.index = index;
  }

  int size() {
    return size;
  }

  /** Notes that a node now counts, or no longer does. The caller has the monitor. */
  public void count(int change) {
    size += change;
  }

  /** Returns what is in the next slot, for writers that look for dead nodes. It needs no lock. */
  public @Nullable Node nextSlot() {
    return Table.slot(directory[index], hand++);
  }

  synchronized boolean insert(
      @Nullable Node probed, Node node, Object key, @Nullable Treap sorted) {
    Node[] slots = directory[index];
    if ((occupied + 1L) * 8 > (long) slots.length * FULL_EIGHTHS) {
      slots = rebuild(Math.max(8, slots.length * 2));
    } else if ((occupied + tombstones + 1L) * 2 > slots.length) {
      slots = rebuild(slots.length);
    }
    int at = locate(slots, node.hash());
    Node found = slots[at];
    if ((found == TOMBSTONE ? null : found) != probed) {
      return false;
    }
    int counted = node.isCounted() ? 1 : 0;
    place(slots, at, probed == null ? node : Collisions.of(probed, node, key, sorted));
    size += counted;
    if (probed == null) {
      occupied++;
      tombstones -= found == null ? 0 : 1;
    }
    return true;
  }

  synchronized boolean replace(Node node, Node successor) {
    Node[] slots = directory[index];
    int change = (successor.isCounted() ? 1 : 0) - (node.isCounted() ? 1 : 0);
    int at = locate(slots, node);
    if (slots[at] == node) {
      place(slots, at, successor);
    } else if (!(slots[at] instanceof Collisions several && several.replace(node, successor))) {
      return false;
    }
    size += change;
    return true;
  }

  /** Removes a node, and returns whether it was there. */
  public synchronized boolean remove(Node node) {
    Node[] slots = directory[index];
    int counted = node.isCounted() ? 1 : 0;
    int at = locate(slots, node);
    Collisions several = slots[at] instanceof Collisions group ? group : null;
    if (several == null ? slots[at] != node : !several.remove(node)) {
      return false;
    }
    if (several == null || several.isEmpty()) {
      vacate(slots, at);
    }
    size -= counted;
    try {
      if (several != null && !several.isEmpty()) {
        place(slots, at, several.tidied());
      } else if (occupied < slots.length / SPARSE) {
        rebuild(slots.length / 4);
      }
    } catch (OutOfMemoryError | StackOverflowError ignored) {
      // Tidying and shrinking only save memory, and the next removal tries again.
    }
    return true;
  }

  /** Returns the slot of this very node, without touching others, or else that for its hash. */
  private static int locate(Node[] slots, Node node) {
    int mask = slots.length - 1;
    int hash = node.hash();
    for (int i = hash & mask; slots[i] != null; i = (i + 1) & mask) {
      if (slots[i] == node) {
        return i;
      }
    }
    return locate(slots, hash);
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

  @SuppressWarnings("NullAway") // a free slot is null
  private void vacate(Node[] slots, int at) {
    int mask = slots.length - 1;
    occupied--;
    if (slots[(at + 1) & mask] != null) {
      tombstones++;
      slots[at] = TOMBSTONE;
      return;
    }
    // No probe needs to pass this slot, nor the tombstones just before it.
    slots[at] = null;
    for (int i = (at - 1) & mask; slots[i] == TOMBSTONE; i = (i - 1) & mask) {
      tombstones--;
      slots[i] = null;
    }
  }

  private static void place(Node[] slots, int at, Node node) {
    VarHandle.releaseFence(); // the node's fields come first
    slots[at] = node;
  }

  /** Moves to a new array. The old one is left as it is, for the readers that are still on it. */
  private Node[] rebuild(int length) {
    Node[] fresh = new Node[length];
    for (Node node : directory[index]) {
      if (node != null && node != TOMBSTONE) {
        int at = node.hash() & (length - 1);
        while (fresh[at] != null) {
          at = (at + 1) & (length - 1);
        }
        fresh[at] = node;
      }
    }
    VarHandle.releaseFence();
    directory[index] = fresh;
    tombstones = 0;
    return fresh;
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
