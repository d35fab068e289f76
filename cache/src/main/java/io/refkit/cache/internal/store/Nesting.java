package io.refkit.cache.internal.store;

import java.util.ArrayList;
import java.util.List;

/**
 * Bounds how deep one thread goes into eviction and expiry. A listener that writes does a writer's
 * share of both, which calls the listener again; unbounded, one long run of removals would overflow
 * the stack. Its monitor guards it, and no other is taken under it. Any thread may call it.
 */
final class Nesting {
  /** More than one, so that a listener which writes much still makes room for what it writes. */
  private static final int DEEPEST = 2;

  /** Each thread, as often as it has entered. */
  private final List<Thread> inside = new ArrayList<>();

  /** Returns false if the thread is too deep. Otherwise it must {@link #leave}. */
  synchronized boolean enter() {
    Thread self = Thread.currentThread();
    int depth = 0;
    for (int i = 0; i < inside.size(); i++) {
      depth += inside.get(i) == self ? 1 : 0;
    }
    return depth < DEEPEST && inside.add(self);
  }

  synchronized void leave() {
    inside.remove(Thread.currentThread());
  }
}
