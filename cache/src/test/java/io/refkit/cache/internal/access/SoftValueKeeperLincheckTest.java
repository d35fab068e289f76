package io.refkit.cache.internal.access;

import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.SoftEntry;
import io.refkit.cache.internal.govern.Governed.Touch;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.cache.internal.table.Table;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import java.util.List;
import org.jetbrains.kotlinx.lincheck.Actor;
import org.jetbrains.kotlinx.lincheck.execution.ExecutionScenario;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("lincheck")
class SoftValueKeeperLincheckTest {
  @Test
  void aRequestThatComesDuringARunIsNotLost() throws Exception {
    ExecutionScenario scenario =
        new ExecutionScenario(
            call("requestRead"), List.of(call("run"), call("requestHold")), call("run"), null);
    new ModelCheckingOptions()
        .iterations(0)
        .minimizeFailedScenario(false)
        .addCustomScenario(scenario)
        .invocationsPerIteration(100)
        .check(Subject.class);
  }

  private static List<Actor> call(String name) throws Exception {
    return List.of(new Actor(Subject.class.getMethod(name), List.of()));
  }

  /** A keeper of one value. */
  public static class Subject {
    private final Table table = new Table(KeyEquivalence.EQUALS);
    private final SoftValueKeeper keeper = new SoftValueKeeper(table);

    public Subject() {
      Entry.Owner owner = new Entry.Owner(Pipeline.of(RefHandler.builder().manual().build()));
      table.insert(null, new SoftEntry(owner, 1, table.hash(1), "value"), 1);
    }

    public void requestRead() {
      keeper.request(Touch.READ);
    }

    public void requestHold() {
      keeper.request(Touch.READ_AND_HOLD);
    }

    public boolean run() {
      keeper.run();
      return keeper.isHolding();
    }
  }
}
