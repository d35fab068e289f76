package io.refkit.cache.internal.access;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.TimedEntry;
import io.refkit.cache.internal.ledger.Pins;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/** Makes every change of a cache's table, each as one step by identity. Any thread may call it. */
final class Transitions {
  private final Table table;
  private final Pins pins;

  Transitions(Table table, Pins pins) {
    this.table = table;
    this.pins = pins;
  }

  /** Puts a node in a place, or with null empties it, and returns false if that has changed. */
  boolean swap(Place<?> place, @Nullable Node fresh) {
    if (place.node != null) {
      return swap(place.node, fresh);
    }
    // A removal of nothing looks again, for a refresh that took the place before it was cancelled.
    return fresh == null
        ? table.probe(place.hash) == place.probed
        : table.insert(place.probed, fresh, requireNonNull(place.key));
  }

  /** Replaces a node, or with null removes it, and returns whether it was there. */
  boolean swap(Node node, @Nullable Node fresh) {
    return fresh == null ? table.remove(node) : table.replace(node, fresh);
  }

  /** As a swap, for a successor that has copied the entry's times, which may have moved since. */
  boolean succeed(Entry entry, @Nullable Node successor) {
    if (!(entry instanceof TimedEntry before && successor instanceof TimedEntry after)) {
      return swap(entry, successor);
    }
    long copied = after.usedOrDeadline();
    if (!swap(entry, successor)) {
      return false;
    }
    VarHandle.fullFence(); // whoever sets a deadline looks at the table again after such a fence
    after.moveDeadline(copied, before.usedOrDeadline());
    return true;
  }

  /** Marks an entry that a swap has taken out for good, and not just put behind a claim. */
  void left(Entry entry) {
    pins.removed(entry);
  }
}
