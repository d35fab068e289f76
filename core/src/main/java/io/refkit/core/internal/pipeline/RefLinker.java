package io.refkit.core.internal.pipeline;

import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/**
 * Puts the public refs into their queues, and counts them. It allocates nothing, and skips a ref
 * that is there already. Any thread may call it.
 */
public interface RefLinker {
  /** Links one ref. */
  void link(Reference<?> ref, DeliveryCounts counts);

  /**
   * Links the ref at {@code from}, and those after it that can go in the same step.
   *
   * @return the index of the first that is left
   */
  int linkRun(@Nullable Reference<?>[] refs, int from, int to, DeliveryCounts counts);
}
