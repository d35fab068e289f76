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
 * @param gross the bytes including small shared parts, which vary less than the size
 * @param sharedGraphs the bytes of large parts charged to others, except arrays and strings
 * @param objects how many objects were visited
 */
record Charge(long size, long gross, long sharedGraphs, int objects) {
  /** An object can be fixed although this many of its bytes are charged to others. */
  static final long NEGLIGIBLE = 512;

  /** How many objects of one walk are recorded, so that it does not displace all others. */
  private static final int SMALL_RECORDS = 512;

  private static final int LARGE_RECORDS = 48;

  static Charge of(List<Node> nodes, SharedObjects shared, int owner) {
    Weights.assign(nodes);
    Node root = nodes.get(0);
    double own = 0;
    double smallShared = 0;
    double largeShared = 0;
    double sharedGraphs = 0;
    int ownTraits = 0;
    int smallRecords = SMALL_RECORDS;
    int largeRecords = LARGE_RECORDS;
    for (Node node : nodes) {
      if (node != root && node.parent.shared) {
        node.shared = true;
        continue;
      }
      boolean large =
          node.retained >= SharedObjects.LARGE || (node.retainedTraits & APPLICATION) != 0;
      if (!node.shared && !node.claimed && node.retained > 0 && node.weight > 0) {
        node.shared =
            (large && node.retained * LARGE_RECORDS >= root.retained && largeRecords-- > 0)
                ? !shared.chargesLarge(
                    node.identity, owner, (long) node.retained, node.retainedTraits)
                : !shared.chargesSmall(node.identity, owner, smallRecords-- > 0);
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
      Runtime runtime = Runtime.getRuntime(); // an extrapolation cannot exceed the heap
      own = own < 1 << 20 ? own : Math.min(own, (double) runtime.totalMemory());
    }
    long size = Size.withTraits((long) own, traits);
    return new Charge(size, (long) (own + smallShared), (long) sharedGraphs, nodes.size());
  }
}
