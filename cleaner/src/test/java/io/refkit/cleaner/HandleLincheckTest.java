package io.refkit.cleaner;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.refkit.core.SimulatedCollector;
import java.util.concurrent.atomic.AtomicInteger;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Test;

/** However close, use and collection interleave, a release comes once, in order, and after use. */
public class HandleLincheckTest {
  private final SimulatedCollector gc = new SimulatedCollector();
  private final ResourceCleaner cleaner =
      ResourceCleaner.builder()
          .handler(gc.handler())
          .traceSampling(0)
          .leakListener(leak -> {})
          .build();
  private final AtomicInteger parentReleases = new AtomicInteger();
  private final AtomicInteger childReleases = new AtomicInteger();
  private final AtomicInteger faults = new AtomicInteger();
  private final Handle<AtomicInteger> parent =
      cleaner.manage(
          parentReleases,
          count -> faults.addAndGet(count.incrementAndGet() == childReleases.get() ? 0 : 1));
  private final Handle<AtomicInteger> child =
      parent.child(childReleases, AtomicInteger::incrementAndGet);

  public HandleLincheckTest() {
    gc.release(child);
    gc.discover();
  }

  @Operation
  public void useChild() {
    try {
      child.use(count -> faults.addAndGet(count.get() + parentReleases.get()));
    } catch (IllegalStateException closed) {
      faults.addAndGet(child.isOpen() ? 1 : 0);
    }
  }

  @Operation
  public void closeChild() {
    child.close();
  }

  @Operation
  public void closeParent() {
    parent.close();
  }

  @Operation
  public void collect() {
    gc.handler().tryHandlePending(false);
  }

  @Validate
  public void releasedRightly() {
    assertEquals(0, faults.get());
    assertEquals(child.isOpen() ? 0 : 1, childReleases.get());
    assertEquals(parent.isOpen() ? 0 : 1, parentReleases.get());
  }

  @Test
  void holds() {
    new ModelCheckingOptions()
        .iterations(12)
        .invocationsPerIteration(50)
        .actorsBefore(0)
        .actorsPerThread(2)
        .actorsAfter(0)
        .check(getClass());
  }
}
