package io.refkit.cache.internal.size;

import static io.refkit.core.internal.walk.Traits.APPLICATION;
import static io.refkit.core.internal.walk.Traits.SAMPLED;
import static io.refkit.core.internal.walk.Traits.UNKNOWN;

import io.refkit.core.internal.walk.Flat;
import io.refkit.core.internal.walk.Node;
import io.refkit.core.internal.walk.Traits;
import io.refkit.core.internal.walk.Weights;
import java.util.List;

/**
 * What one entry is charged for the nodes of a walk.
 *
 * @param size the size to charge
 * @param gross the bytes with those small parts that others pay for; it varies less than the size
 * @param sharedGraphs the bytes of the large parts that others pay for, but for arrays and texts
 * @param objects how many objects were visited
 */
record Charge(long size, long gross, long sharedGraphs, int objects) {
  /** So many bytes that others pay for never stop an object from being fixed. */
  static final long NEGLIGIBLE = 512;

  /** How many objects of one walk are noted, so that it does not wipe out the record of others. */
  private static final int SMALL_NOTES = 512;

  private static final int LARGE_NOTES = 48;

  static Charge of(List<Node> nodes, Sharing sharing, int owner) {
    Weights.assign(nodes);
    Node root = nodes.get(0);
    double own = 0;
    double smallShared = 0;
    double largeShared = 0;
    double sharedGraphs = 0;
    int ownTraits = 0;
    int smallNotes = SMALL_NOTES;
    int largeNotes = LARGE_NOTES;
    for (Node node : nodes) {
      if (node != root && node.parent.shared) {
        node.shared = true;
        continue;
      }
      boolean large = node.retained >= Sharing.LARGE || (node.retainedTraits & APPLICATION) != 0;
      if (!node.shared && !node.claimed && node.retained > 0 && node.weight > 0) {
        node.shared =
            (large && node.retained * LARGE_NOTES >= root.retained && largeNotes-- > 0)
                ? !sharing.paysForLarge(
                    node.identity, owner, (long) node.retained, node.retainedTraits)
                : !sharing.paysForSmall(node.identity, owner, smallNotes-- > 0);
      }
      if (!node.shared) {
        own += node.weight * node.bytes;
        ownTraits |= node.traits;
      } else if (large && node != root) {
        largeShared += node.retained;
        sharedGraphs += Flat.covers(node.object.getClass()) ? 0 : node.retained;
      } else {
        smallShared += node.weight * node.retained;
      }
    }

    int traits = (root.retainedTraits & ~UNKNOWN) | ownTraits;
    if (traits != root.retainedTraits
        || largeShared > 0
        || smallShared > Math.max(NEGLIGIBLE, own / 2)) {
      traits |= SAMPLED;
    }
    if ((root.retainedTraits & SAMPLED) != 0 && (traits & Traits.DIRECT) == 0) {
      Runtime runtime = Runtime.getRuntime(); // no sample can be right that says more than this
      own = own < 1 << 20 ? own : Math.min(own, (double) runtime.totalMemory());
    }
    long size = Size.withTraits((long) own, traits);
    return new Charge(size, (long) (own + smallShared), (long) sharedGraphs, nodes.size());
  }
}
