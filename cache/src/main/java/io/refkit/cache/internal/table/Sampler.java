package io.refkit.cache.internal.table;

import org.jspecify.annotations.Nullable;

/**
 * Cycles through a table endlessly. Hashes scatter the nodes, so those that follow one another are
 * a random sample. It allocates nothing. One thread at a time may use it.
 */
public final class Sampler {
  /** Slots are scanned this many at a time, without a branch that would be mispredicted. */
  private static final int WINDOW = 32;

  private final Table table;
  private int segment;

  /** The start of the window, and a bit for each of its slots that is occupied and unvisited. */
  private int position = -WINDOW;

  private int taken;

  private int bits;
  private long laps;

  /** Starts at the first slot. */
  public Sampler(Table table) {
    this.table = table;
  }

  /** Returns the next node, or null if a whole lap found none. */
  public @Nullable Node next() {
    Node[][] directory = table.directory();
    Node[] slots = Table.array(directory, segment);
    for (int visited = 0; visited <= directory.length; ) {
      if (taken != 0) {
        Node node = Table.slot(slots, position + Integer.numberOfTrailingZeros(taken));
        taken &= taken - 1;
        if (node instanceof Collisions group) {
          bits = bits * 0x2C9277B5 + 1;
          node = group.pick(bits ^ (bits >>> 15));
        }
        if (node != null && node != Segment.TOMBSTONE) {
          return node;
        }
      } else if ((position += WINDOW) < slots.length) {
        scan(slots);
      } else {
        position = -WINDOW;
        segment = (segment + 1) & (directory.length - 1);
        laps += segment == 0 ? 1 : 0;
        slots = Table.array(directory, segment);
        visited++;
      }
    }
    return null;
  }

  private void scan(Node[] slots) {
    int found = 0;
    for (int i = Math.min(WINDOW, slots.length - position) - 1; i >= 0; i--) {
      found = found << 1 | (slots[position + i] != null ? 1 : 0);
    }
    taken = found;
    // Touching the nodes in a tight loop lets their cache misses overlap.
    int groups = 0;
    for (; found != 0; found &= found - 1) {
      groups +=
          slots[position + Integer.numberOfTrailingZeros(found)] instanceof Collisions ? 1 : 0;
    }
    bits += groups;
  }

  /** Returns how often it has come back to the start. */
  public long laps() {
    return laps;
  }
}
