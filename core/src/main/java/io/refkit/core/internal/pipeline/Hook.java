package io.refkit.core.internal.pipeline;

/**
 * A ref of the library's own, which takes the fast path: it has no queue and no states, and the
 * handler calls it directly. Its last constructor must end with a reachability fence on the
 * referent, or its creator must, lest the handler meet it half-built.
 */
public interface Hook {
  /** Returns the strength that this ref counts as. */
  Kind kind();

  /**
   * Reacts to the referent's death, on the handler's thread or one that drives it. It must not
   * block, run user code or depend on allocating.
   *
   * @return whether this counts as a delivery
   */
  boolean onCollected();
}
