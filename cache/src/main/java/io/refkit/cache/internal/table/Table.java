package io.refkit.cache.internal.table;

import io.refkit.core.internal.support.Classes;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** A concurrent hash table of nodes. Any thread may call every method, and reads take no lock. */
public final class Table {
  /*
   * Open addressing with linear probing, in a fixed number of arrays that grow and shrink on their
   * own. One hash has at most one slot: nodes that share a hash are held by one Collisions.
   *
   * Readers go from the directory to an array to a node, and that is all. A writer first searches
   * as a reader does, calling equals, and then inserts, replaces or removes, each of which checks
   * by identity, under the Segment's monitor, that what it saw is still there. So no user code runs
   * under a lock, and a node can leave even if its key has changed, throws or is gone.
   */

  /** Enough that writers seldom meet, and that a resize copies a small part of the table. */
  static final int SEGMENTS = Runtime.getRuntime().availableProcessors() <= 4 ? 16 : 64;

  private static final int SHIFT = 32 - Integer.numberOfTrailingZeros(SEGMENTS);

  static {
    Classes.initialize(VarHandle.class, Expected.class);
  }

  final KeyEquivalence equivalence;

  /** Apart from the segments, so that writers do not dirty a cache line that readers need. */
  private final Node[][] directory = new Node[SEGMENTS][];

  /** Each is made at its first write, under this array's monitor. */
  private final @Nullable Segment[] segments = new Segment[SEGMENTS];

  private final int seed;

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
    Arrays.fill(directory, Segment.EMPTY);
  }

  /** Returns the hash under which a key is filed. */
  public int hash(Object key) {
    return spread(equivalence.hash(key));
  }

  /** Turns a hash code into a hash. The top bits pick the array, the bottom ones the slot. */
  public int spread(int hashCode) {
    int hash = (hashCode ^ seed) * 0x9E3779B9; // one-to-one, so it adds no collision
    return hash ^ (hash >>> 16);
  }

  /**
   * Returns the array for a hash, for a reader that writes {@link #probe} out for its own nodes.
   */
  public Node[] slots(int hash) {
    return array(hash >>> SHIFT);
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

  /** Returns the occupant of the slot for a hash: a node, several behind one, or null. */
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
    if (occupant instanceof Collisions several) {
      return several.find(key, equivalence);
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
        probed instanceof Collisions several && equivalence == KeyEquivalence.EQUALS
            ? several.treeWith(node, key)
            : null;
    return segment(node.hash()).insert(probed, node, key, sorted);
  }

  /** Puts a node in the place of another with the same key, and returns whether that was there. */
  public boolean replace(Node node, Node successor) {
    return segment(node.hash()).replace(node, successor);
  }

  /** Removes a node, and returns whether it was there. It works on a full heap. */
  public boolean remove(Node node) {
    return segment(node.hash()).remove(node);
  }

  /** Returns the number of nodes that are counted. */
  public long size() {
    long size = 0;
    for (Segment segment : segments) {
      size += segment == null ? 0 : segment.size();
    }
    VarHandle.acquireFence(); // so that a caller who polls sees the next count
    return size;
  }

  /** Returns the segment for a hash, whose monitor may guard the fields of its nodes too. */
  public Segment segment(int hash) {
    Segment segment = segments[hash >>> SHIFT];
    return segment != null ? segment : newSegment(hash >>> SHIFT);
  }

  private Segment newSegment(int index) {
    synchronized (segments) {
      Segment segment = segments[index];
      if (segment == null) {
        segment = new Segment(directory, index); // safe to publish by a race: see its fields
        segments[index] = segment;
      }
      return segment;
    }
  }

  Node[] array(int index) {
    Node[] array = directory[index];
    VarHandle.acquireFence(); // as in slot
    return array;
  }
}
