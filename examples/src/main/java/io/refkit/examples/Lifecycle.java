package io.refkit.examples;

import static java.util.Objects.requireNonNull;

import io.refkit.core.FinalRef;
import io.refkit.core.PhantomRef;
import io.refkit.core.Ref;
import io.refkit.core.RefQueue;
import io.refkit.core.SimulatedCollector;
import io.refkit.core.SoftRef;
import io.refkit.core.WeakRef;
import java.time.Duration;
import java.util.function.BiFunction;

/** Takes each kind of ref through its states, on a simulated collector so that none is missed. */
final class Lifecycle {
  private Lifecycle() {}

  static void run() {
    System.out.printf(
        "%-10s %-10s %-10s %-10s %s%n", "kind", "created", "discovered", "delivered", "polled");
    show("soft", SoftRef::new);
    show("weak", WeakRef::new);
    show("final", (owner, queue) -> new FinalRef<>(owner, "payload", queue));
    show("phantom", PhantomRef::new);
  }

  private static void show(String kind, BiFunction<Object, RefQueue<Object>, Ref<Object>> create) {
    SimulatedCollector gc = new SimulatedCollector();
    RefQueue<Object> queue = new RefQueue<>(gc.handler());
    Object referent = new Object();
    Ref<Object> ref = create.apply(referent, queue);
    System.out.printf("%-10s %-10s ", kind, ref.state());

    gc.release(referent);
    gc.advance(Duration.ofHours(1)); // long enough for the soft rule
    gc.discover();
    System.out.printf("%-10s ", ref.state());

    gc.handler().tryHandlePending(false);
    System.out.printf("%-10s ", ref.state());
    System.out.println(requireNonNull(queue.poll()).state());
  }
}
