package io.refkit.cache.internal.table;

import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * Goes round a table for ever. Hashes scatter the nodes, so those that follow one another are a
 * random sample. It allocates nothing. One thread at a time may use it.
 */
public final class Sampler {
  private final Table table;
  private int segment;
  private int position;
  private int bits;
  private long laps;

  /** Starts at the first slot. */
  public Sampler(Table table) {
    this.table = table;
  }

  /** Returns the next node, or null if a whole lap found none. */
  public @Nullable Node next() {
    for (int visited = 0; visited <= Table.SEGMENTS; visited++) {
      Node[] slots = table.array(segment);
      for (int at = position; at < slots.length; at++) {
        Node node = slots[at];
        if (node instanceof Collisions several) {
          bits = bits * 0x2C9277B5 + 1;
          node = several.pick(bits ^ (bits >>> 15));
        }
        if (node != null && node != Segment.TOMBSTONE) {
          position = at + 1;
          VarHandle.acquireFence();
          return node;
        }
      }
      position = 0;
      segment = (segment + 1) & (Table.SEGMENTS - 1);
      laps += segment == 0 ? 1 : 0;
    }
    return null;
  }

  /** Returns how often it has come back to the start. */
  public long laps() {
    return laps;
  }
}
