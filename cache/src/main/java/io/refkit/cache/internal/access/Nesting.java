package io.refkit.cache.internal.access;

import org.jspecify.annotations.Nullable;

/**
 * Bounds how deep one thread goes into eviction and expiry. A listener that writes does a writer's
 * part of both, which calls the listener again; unbounded, one long run of removals would overflow
 * the stack.
 */
final class Nesting {
  /** More than one, so that a listener which writes much still evicts for what it writes. */
  private static final int DEEPEST = 3;

  /** An array, so that no thread keeps one of our classes loaded. */
  private static final ThreadLocal<int[]> DEPTH = new ThreadLocal<>();

  private Nesting() {}

  /** Returns null if the thread is too deep. Otherwise it must decrement the counter at the end. */
  static int @Nullable [] enter() {
    int[] depth = DEPTH.get();
    if (depth == null) {
      depth = new int[1];
      DEPTH.set(depth);
    }
    if (depth[0] >= DEEPEST) {
      return null;
    }
    depth[0]++;
    return depth;
  }
}
