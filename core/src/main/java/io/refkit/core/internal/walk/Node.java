package io.refkit.core.internal.walk;

import org.jspecify.annotations.Nullable;

/** An object that a walk has met. Only that walk's thread uses it. */
public final class Node {
  public Object object;
  public int identity;

  /** The node that it was first reached from. The root has itself. */
  public Node referrer = this;

  /** How the referrer holds it: a {@link Slot}, a word such as "element", or null if unknown. */
  public @Nullable Object edge;

  /** Its immediate dominator among the paths that are known. The root has itself. */
  public Node parent = this;

  /** The bytes of the object and its private parts. */
  public long bytes;

  public int traits;

  // Set by Weights.

  /** How many objects of the whole graph it stands for. */
  public double weight;

  /** Its bytes with those of all nodes that it dominates, and their traits. */
  public double retained;

  public int retainedTraits;

  // For the visitor's use.

  /** It is accounted to this graph, though others hold it too. */
  public boolean claimed;

  /** It is accounted to another graph. The walk does not read it. */
  public boolean shared;

  /** Its place in the walk, which is after that of its parent. */
  final int index;

  /** How to read it; null if it refers to nothing, or is not to be read. */
  @Nullable Shape shape;

  /** How many children of its parent it stands for: more than one in a sample. */
  double factor;

  /** How often it was met again by another way. */
  int meetings;

  /** A sampled container has it more than once. */
  boolean repeated;

  /** The walk ended before it could be read. */
  boolean unvisited;

  Node(Object object, int identity, int index, double factor) {
    this.object = object;
    this.identity = identity;
    this.index = index;
    this.factor = factor;
  }

  /** Makes it as new, for the same place in another walk. */
  void reset(Object object, int identity, double factor) {
    this.object = object;
    this.identity = identity;
    this.factor = factor;
    referrer = this;
    edge = null;
    parent = this;
    shape = null;
    bytes = 0;
    traits = 0;
    weight = 0;
    meetings = 0;
    repeated = false;
    unvisited = false;
    retained = 0;
    retainedTraits = 0;
    claimed = false;
    shared = false;
  }
}
