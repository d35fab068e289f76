package io.refkit.cache.internal.table;

import io.refkit.core.internal.support.Classes;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** A concurrent hash table of nodes. Any thread may call every method, and reads take no lock. */
public final class Table {
  /*
   * Open addressing with linear probing, in arrays that grow and shrink independently. One hash has
   * at most one slot: nodes that share a hash are held by one Collisions. A table starts with one
   * segment, and splits once into SEGMENTS, when it outgrows that or two inserts contend.
   *
   * Readers go from the directory to an array to a node. A writer first searches as a reader does,
   * calling equals, and then inserts, replaces or removes, each of which checks by identity, under
   * the Segment's monitor, that what it saw is still there. So no user code runs under a lock, and
   * a node can be removed even if its key has changed, throws or was collected.
   */

  /** Enough that writers seldom contend, and that a resize copies a small part of the table. */
  private static final int SEGMENTS = Runtime.getRuntime().availableProcessors() <= 4 ? 16 : 64;

  private static final int SHIFT = 32 - Integer.numberOfTrailingZeros(SEGMENTS);

  /** From this many slots on, the segments add little to the bytes of the nodes. */
  private static final int SPLIT_SLOTS = 8 * SEGMENTS;

  private static final int ARRAY_HEADER_BYTES = 16;

  /** HotSpot sets this property if references are compressed. */
  private static final int SLOT_BYTES =
      System.getProperty("java.vm.compressedOopsMode") == null ? 8 : 4;

  static {
    Classes.initialize(VarHandle.class, Expected.class, Segment.class);
  }

  private final KeyEquivalence equivalence;
  private final int seed;

  /** Apart from the segments, so that writers do not dirty a cache line that readers need. */
  private volatile Node[][] directory = new Node[1][];

  private volatile Segment[] segments = {new Segment(directory, 0)};

  /**
   * Creates an empty table with a random seed, which keeps chosen keys, or another table's order of
   * iteration, from piling up in one run of slots.
   */
  public Table(KeyEquivalence equivalence) {
    this(equivalence, ThreadLocalRandom.current().nextInt());
  }

  /** Creates an empty table whose order can be repeated. */
  public Table(KeyEquivalence equivalence, int seed) {
    this.equivalence = equivalence;
    this.seed = seed;
  }

  /** Returns the hash under which a key is stored. */
  public int hash(Object key) {
    return spread(equivalence.hash(key));
  }

  /** Turns a hash code into a hash. The top bits pick the array, the bottom ones the slot. */
  public int spread(int hashCode) {
    int hash = (hashCode ^ seed) * 0x9E3779B9; // one-to-one, so it adds no collision
    return hash ^ (hash >>> 16);
  }

  /** Returns the array for a hash, for a reader that inlines {@link #probe} for its own nodes. */
  public Node[] slots(int hash) {
    return array(directory, hash >>> SHIFT);
  }

  /** Returns what is at a position, which wraps around. A probe ends at null. */
  public static @Nullable Node slot(Node[] slots, int position) {
    Node node = slots[position & (slots.length - 1)];
    VarHandle.acquireFence(); // an acquiring load, without the two casts that a handle would add
    return node;
  }

  /** Returns whether the occupant of a slot is the one for this hash. */
  public static boolean isFor(Node occupant, int hash) {
    return occupant != Segment.TOMBSTONE && occupant.hash() == hash;
  }

  /** Returns the occupant of the slot for a hash: a node, a group of nodes, or null. */
  public @Nullable Node probe(int hash) {
    Node[] slots = slots(hash);
    for (int i = hash; ; i++) {
      Node node = slot(slots, i);
      if (node == null || isFor(node, hash)) {
        return node;
      }
    }
  }

  /** Returns the key's node among what a probe found, or null. It allocates nothing. */
  public @Nullable Node match(@Nullable Node occupant, Object key) {
    if (occupant instanceof Collisions group) {
      return group.find(key, equivalence);
    }
    return occupant != null && occupant.matches(key, equivalence) ? occupant : null;
  }

  /** Returns the key's node, or null. */
  public @Nullable Node find(Object key, int hash) {
    return match(probe(hash), key);
  }

  /** Returns the nodes that have a hash, without a look at their keys. */
  public List<Node> withHash(int hash) {
    List<Node> nodes = new ArrayList<>(1);
    Collisions.expand(probe(hash), nodes);
    return nodes;
  }

  /**
   * Adds a node whose key was not among what a probe found.
   *
   * @return false if the slot has changed since, and must be searched again
   */
  public boolean insert(@Nullable Node probed, Node node, Object key) {
    Treap sorted =
        probed instanceof Collisions group && equivalence == KeyEquivalence.EQUALS
            ? group.treeWith(node, key)
            : null;
    int hash = node.hash();
    while (true) {
      Segment segment = segment(hash);
      int sizeBefore = segment.size;
      synchronized (segment) {
        if (isCurrent(segment)) {
          Node[][] arrays = segment.directory;
          if (arrays.length > 1 || (arrays[0].length < SPLIT_SLOTS && segment.size == sizeBefore)) {
            return segment.insert(probed, node, hash, key, sorted);
          }
          split(segment);
        }
      }
    }
  }

  /** Puts a node in the place of another with the same key, and returns whether that was there. */
  public boolean replace(Node node, Node successor) {
    int hash = node.hash();
    while (true) {
      Segment segment = segment(hash);
      synchronized (segment) {
        if (isCurrent(segment)) {
          return segment.replace(node, hash, successor);
        }
      }
    }
  }

  /** Removes a node, and returns whether it was there. It works on a full heap. */
  public boolean remove(Node node) {
    int hash = node.hash();
    while (true) {
      Segment segment = segment(hash);
      synchronized (segment) {
        if (isCurrent(segment)) {
          return segment.remove(node, hash);
        }
      }
    }
  }

  /** Returns the number of nodes that are counted. */
  public long size() {
    long size = 0;
    for (Segment segment : segments) {
      size += segment.size;
    }
    return size;
  }

  /** Returns an estimate of the bytes of the arrays, without the nodes. */
  public long footprint() {
    long bytes = 0;
    for (Node[] slots : directory) {
      bytes += ARRAY_HEADER_BYTES + (long) slots.length * SLOT_BYTES;
    }
    return bytes;
  }

  /**
   * Returns the segment for a hash, whose monitor may guard the fields of its nodes too. Having
   * locked it, the caller must check {@link #isCurrent}.
   */
  public Segment segment(int hash) {
    Segment[] all = segments;
    return all[(hash >>> SHIFT) & (all.length - 1)];
  }

  /** Returns false for a segment that has been split, which must not be written. */
  public boolean isCurrent(Segment segment) {
    return segment.directory == directory;
  }

  /** Replaces the first segment, whose monitor the caller holds. A failure changes nothing. */
  private void split(Segment first) {
    Node[][] arrays = new Node[SEGMENTS][];
    Segment[] parts = new Segment[SEGMENTS];
    for (int i = 0; i < SEGMENTS; i++) {
      parts[i] = new Segment(arrays, i);
    }
    for (Node occupant : first.directory[0]) {
      if (occupant != null && occupant != Segment.TOMBSTONE) {
        parts[occupant.hash() >>> SHIFT].adopt(occupant);
      }
    }
    parts[0].size = first.size;
    directory = arrays; // first, so that no reader can miss a write to a new segment
    segments = parts;
  }

  Node[][] directory() {
    return directory;
  }

  /** Returns the array at an index, which wraps around. */
  static Node[] array(Node[][] directory, int index) {
    Node[] array = directory[index & (directory.length - 1)];
    VarHandle.acquireFence(); // as in slot
    return array;
  }
}
