package io.refkit.cleaner;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.refkit.core.internal.walk.Walk;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Initializers;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A first call on a full heap may fail, but must not break a class for the calls after it. */
class InitializersTest {
  @Test
  void callsRunNoInitializer() {
    assertEquals(List.of(), Initializers.late(InitializersTest.class));
  }

  @SuppressWarnings("MustBeClosedChecker")
  public static void main(String[] args) {
    ResourceCleaner cleaner = ResourceCleaner.create();
    Walk.prepare(); // the background search does this itself, and only while the heap has space
    Initializers.mark();
    cleaner.register(cleaner, () -> {}).clean();
    cleaner.manage("closed", resource -> {}).close();
    cleaner.manage("leaked", resource -> {});
    Heap.collectUntil(() -> cleaner.stats().leaked() == 1);
  }
}
