package io.refkit.cache.internal.size;

import org.jspecify.annotations.Nullable;

/** An object that a walk has met. Only that walk's thread uses it. */
final class Node {
  Object object;
  int identity;

  /** Its place in the walk, which is after that of its parent. */
  final int index;

  /** The nearest node that all known paths to this one lead through. The root has itself. */
  Node parent = this;

  /** How to read it; null if it refers to nothing, or is not to be read. */
  @Nullable Shape shape;

  /** The bytes of the object and its private parts. */
  long bytes;

  int traits;

  /** How many children of its parent it stands for: more than one in a sample. */
  double factor;

  /** How many objects of the whole graph it stands for. */
  double weight;

  /** How often it was met again by another way. */
  int meetings;

  /** A sampled container has it more than once. */
  boolean repeated;

  /** The walk ended before it could be read. */
  boolean unvisited;

  /** Its bytes with those of all nodes below it, and their traits. */
  double retained;

  int retainedTraits;

  /** Its owner pays, and that is settled. */
  boolean claimed;

  /** Another entry pays for it. */
  boolean shared;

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
