package io.refkit.cache.internal.table;

import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * Visits each node that stays in a table, and no key twice. It goes by the slot where a hash's
 * probe starts, not where its node lies, since that may change. One thread only.
 */
public final class Cursor {
  private final Table table;
  private final Node[][] directory;
  private final Deque<Node> batch = new ArrayDeque<>(4);
  private Node[] slots = {};
  private int nextSegment;
  private int nextHome;

  /** Starts before the first node. */
  public Cursor(Table table) {
    this.table = table;
    this.directory = table.directory();
  }

  /** Returns the next node, alive or not, or null at the end. */
  public @Nullable Node next() {
    while (batch.isEmpty()) {
      if (nextHome < slots.length) {
        gather(nextHome++);
      } else if (nextSegment < directory.length) {
        slots = Table.array(directory, nextSegment++);
        nextHome = 0;
      } else {
        slots = Segment.EMPTY;
        return null;
      }
    }
    return batch.poll();
  }

  private void gather(int home) {
    Node node;
    for (int i = home; (node = Table.slot(slots, i)) != null; i++) {
      int hash = node.hash();
      if (node != Segment.TOMBSTONE && (hash & (slots.length - 1)) == home && !isGathered(hash)) {
        // An array that has been replaced or split still shows which hashes there were.
        Collisions.expand(slots == table.slots(hash) ? node : table.probe(hash), batch);
      }
    }
  }

  private boolean isGathered(int hash) {
    if (!batch.isEmpty()) {
      for (Node node : batch) {
        if (node.hash() == hash) {
          return true;
        }
      }
    }
    return false;
  }
}
