package io.refkit.core;

import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.internal.pipeline.DeliveryCounts;
import java.lang.ref.Reference;
import java.util.Arrays;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.junit.jupiter.api.Test;

/** The queue and the state machine are linearizable, with the collector and handler as threads. */
@Param(name = "ref", gen = IntGen.class, conf = "0:1")
public class RefLincheckTest {
  private final RefQueue<Object> queue = new RefQueue<>(RefHandler.builder().manual().build());
  private final Reference<?>[] refs = {new WeakRef<>("a", queue), new PhantomRef<>("b", queue)};

  private Ref<?> ref(int index) {
    return (Ref<?>) refs[index];
  }

  @Operation
  public boolean enqueue(@Param(name = "ref") int index) {
    return ref(index).enqueue();
  }

  @Operation
  public void clear(@Param(name = "ref") int index) {
    ref(index).clear();
  }

  /** What the collector does, in a pause. */
  @Operation
  public void discover(@Param(name = "ref") int index) {
    synchronized (queue.lock) {
      RefStates.erase(refs[index]);
    }
  }

  @Operation
  public boolean deliver(@Param(name = "ref") int index) {
    DeliveryCounts counts = new DeliveryCounts();
    if (refs[index].refersTo(null)) {
      new RefStates().linkRun(refs, index, index + 1, counts);
    }
    return counts.of(RefStates.kind(refs[index])) == 1;
  }

  @Operation
  public Ref.State state(@Param(name = "ref") int index) {
    return ref(index).state();
  }

  @Operation
  public int poll() {
    return Arrays.asList(refs).indexOf((Reference<?>) queue.poll());
  }

  @Operation
  public long size() {
    return queue.size();
  }

  @Test
  void linearizable() {
    new ModelCheckingOptions()
        .iterations(20)
        .invocationsPerIteration(60)
        .actorsBefore(0)
        .actorsPerThread(3)
        .actorsAfter(3)
        .check(getClass());
  }

  /** A racy {@code enqueue}, which shows that the check above can fail. */
  public static class CheckThenAct {
    private final RefQueue<Object> queue = new RefQueue<>(RefHandler.builder().manual().build());
    private final WeakRef<Object> ref = new WeakRef<>("a", queue);

    @Operation
    public boolean enqueue() {
      boolean first = ref.phase == RefStates.WATCHED;
      ref.enqueue();
      return first;
    }
  }

  @Test
  void findsAPlantedRace() {
    var options = new ModelCheckingOptions().iterations(1).actorsBefore(0).actorsPerThread(1);
    AssertionError found =
        assertThrows(AssertionError.class, () -> options.check(CheckThenAct.class));
    assertTrue(found.getMessage().contains("Invalid execution results"), found.getMessage());
  }
}
