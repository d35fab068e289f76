package io.refkit.cache.internal.pack;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class SplitTest {
  private static final Strategy QUERY = new Strategy(true, true, 0.2, 20_000, 200_000);

  private final Split split = new Split();
  private Split.Counts counts = new Split.Counts(0, 0, 0, 0, 0);

  private void run(int hits, int misses, int returns) {
    for (int i = 0; i < 100; i++) {
      counts =
          new Split.Counts(
              counts.hits() + hits,
              counts.misses() + misses,
              counts.returns() + returns,
              10_000,
              10_000);
      split.update(counts, QUERY);
    }
  }

  @Test
  void keepsFewerObjectsAsMissesCostMore() {
    assertEquals(0.1, split.part(QUERY));
    assertEquals(0.05, split.part(new Strategy(true, true, 0.2, 20_000, 400_000)));
    assertEquals(1.0 / 32, split.part(new Strategy(true, true, 0.2, 20_000, 1e9)));
  }

  @Test
  void givesWayToAHotSetBesideAScanUntilEvictedKeysReturn() {
    run(1000, 10, 0);
    assertEquals(1, split.part(QUERY));
    run(1000, 300, 200);
    assertEquals(0.1, split.part(QUERY));
  }

  @Test
  void goesOnPackingForALoopThatIsTooLongToRemember() {
    run(500, 500, 0);
    assertEquals(0.1, split.part(QUERY));
  }
}
