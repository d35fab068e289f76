package io.refkit.cleaner.internal.budget;

import static java.util.concurrent.TimeUnit.DAYS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class LeakSuspicionTest {
  private final LeakSuspicion suspicion = new LeakSuspicion();

  @Test
  void onlyALeakMakesWaitersImpatient() {
    assertEquals(SECONDS.toNanos(1), suspicion.patience(SECONDS.toNanos(2)));
    assertEquals(SECONDS.toNanos(5), suspicion.patience(DAYS.toNanos(1)));
    suspicion.leakFound();
    assertEquals(MILLISECONDS.toNanos(10), suspicion.patience(SECONDS.toNanos(2)));
    suspicion.collecting(0);
    assertEquals(SECONDS.toNanos(1), suspicion.patience(SECONDS.toNanos(2)));
  }

  @Test
  void aShareIsSuspectOnceItIsOlderThanThoseThatWereClosed() {
    suspicion.closedAfter(SECONDS.toNanos(1));
    assertEquals(SECONDS.toNanos(2), suspicion.suspectAge());
    suspicion.closedAfter(DAYS.toNanos(1));
    assertEquals(SECONDS.toNanos(5), suspicion.suspectAge());
  }

  @Test
  void vainCollectionsBecomeRareUntilALeakIsFound() {
    List<Long> millis = new ArrayList<>();
    for (long now = 0; now < 150_000; now += 50) {
      if (suspicion.nanosUntilAllowed(MILLISECONDS.toNanos(now)) == 0) {
        suspicion.collecting(MILLISECONDS.toNanos(now));
        millis.add(now);
      }
    }
    assertEquals(List.of(0L, 250L, 1250L, 5250L, 21_250L, 81_250L, 141_250L), millis);
    suspicion.leakFound();
    assertEquals(0, suspicion.nanosUntilAllowed(SECONDS.toNanos(150)));
  }
}
