package io.refkit.cleaner.internal.registry;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.testkit.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Test;

/** An entry leaves its stripe once and is counted once, whether or not it took the lock. */
public class StripeTest {
  private final Pipeline pipeline = Pipeline.of(RefHandler.builder().manual().build());
  private final Stripe stripe = new Stripe(pipeline.newWorkQueue("test"), true);
  private final AtomicInteger added = new AtomicInteger();
  private final AtomicInteger cleaned = new AtomicInteger();
  private final AtomicInteger collected = new AtomicInteger();

  /** It is in front of the arrays, and the next entry but one moves it there. */
  private final Entry first;

  public StripeTest() {
    clean(add());
    first = add();
    for (int i = 0; i < 14; i++) {
      clean(add());
    }
  }

  private Entry add() {
    Entry entry =
        new Entry(this, pipeline) {
          @Override
          public Object retained() {
            return null;
          }

          @Override
          protected void collected(Reporter reporter, Executor queue) {}
        };
    stripe.add(entry);
    added.incrementAndGet();
    return entry;
  }

  private void clean(Entry entry) {
    cleaned.addAndGet(entry.withdraw() ? 1 : 0);
  }

  private void collect(Entry entry) {
    collected.addAndGet(entry.onCollected() ? 1 : 0);
  }

  @Operation
  public void addAndClean() {
    clean(add());
  }

  @Operation
  public void cleanFirst() {
    clean(first);
  }

  @Operation
  public void collectFirst() {
    collect(first);
  }

  @Operation
  public void restartMarks() {
    stripe.restartMarks();
  }

  @Validate
  public void countsAreExact() {
    int open = added.get() - cleaned.get() - collected.get();
    assertEquals(new Counts(open, cleaned.get(), collected.get()), stripe.counts());
    assertEquals(open == 0, stripe.isEmpty());
  }

  @Test
  void inEveryInterleaving() {
    new ModelCheckingOptions()
        .iterations(8)
        .invocationsPerIteration(50)
        .actorsBefore(0)
        .actorsPerThread(2)
        .actorsAfter(0)
        .check(getClass());
  }

  @Test
  void beyondTheLastMark() {
    clean(first);
    for (int i = 0; i < 70_000; i++) {
      addAndClean();
      countsAreExact();
    }
  }

  @Test
  void whenThreadsEndEachOthersEntries() {
    AtomicReferenceArray<Entry> shared = new AtomicReferenceArray<>(new Entry[] {first, first});
    Threads.race(
        3,
        thread -> {
          Random random = new Random(thread);
          for (int i = 0; i < 100_000; i++) {
            clean(shared.getAndSet(random.nextInt(2), add()));
            if (i % 100 == 0) {
              collect(shared.get(0));
            } else {
              clean(shared.get(random.nextInt(2)));
            }
          }
        });
    clean(shared.get(0));
    clean(shared.get(1));
    countsAreExact();
    assertTrue(stripe.isEmpty());
  }

  @Test
  void onlyNetGrowthIsReported() {
    List<Entry> open = new ArrayList<>();
    while (stripe.counts().open() < 2 * Stripe.GROWTH_STEP + 1) {
      open.add(add());
    }
    for (int i = 0; i < 200; i++) {
      Entry entry = open.get(i % 20);
      entry.withdraw();
      assertFalse(stripe.add(entry));
    }
  }
}
