package io.refkit.core;

import io.refkit.testkit.ClassCycles;
import io.refkit.testkit.Imports;
import org.junit.jupiter.api.Test;

class StructureTest {
  @Test
  void importsRunOneWay() {
    Imports.assertOneWay();
  }

  @Test
  void classesDependOneWay() {
    // The released API forces these: RefHandler is sealed, and a ref is a node of the queue that
    // its constructor takes, whose own constructor takes the handler that links that ref.
    ClassCycles.assertNone(
        RefHandler.class,
        DefaultHandler.class,
        RefQueue.class,
        RefStates.class,
        QueuedWeak.class,
        PhantomRef.class);
  }
}
