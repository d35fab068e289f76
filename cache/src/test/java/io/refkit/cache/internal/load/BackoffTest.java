package io.refkit.cache.internal.load;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.testkit.Logs;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class BackoffTest {
  private static List<Long> delaysInMillis(double random) {
    List<Long> delays = new ArrayList<>();
    Backoff backoff = null;
    for (int i = 0; i < 8; i++) {
      backoff = Backoff.after(backoff, 0, random);
      delays.add(NANOSECONDS.toMillis(backoff.retryAt()));
    }
    return delays;
  }

  @Test
  void delaysDoubleUpToALimitAndJitterHalvesThem() {
    assertEquals(
        List.of(500L, 1000L, 2000L, 4000L, 8000L, 16_000L, 30_000L, 30_000L), delaysInMillis(1));
    assertEquals(
        List.of(250L, 500L, 1000L, 2000L, 4000L, 8000L, 15_000L, 15_000L), delaysInMillis(0));
  }

  @Test
  void theTickerMayWrap() {
    Backoff backoff = Backoff.after(null, Long.MAX_VALUE, 1);
    assertFalse(backoff.isOver(Long.MAX_VALUE));
    assertTrue(backoff.isOver(Long.MIN_VALUE + SECONDS.toNanos(1)));
  }

  @Test
  void aRefreshBackoffBelongsToOneWriteAndThoseWithoutRoomShareOne() {
    RefreshBackoffs backoffs = new RefreshBackoffs(1);
    Backoff first = Backoff.after(null, 0, 1);
    backoffs.put(1, 10, first, 0);
    assertSame(first, backoffs.get(1, 10));
    assertNull(backoffs.get(1, 11));
    assertNull(backoffs.get(2, 10));
    backoffs.put(2, 10, first, 0);
    assertNotNull(backoffs.get(3, 10));
    backoffs.recovered(3, 10);
    assertNull(backoffs.get(2, 10));
    backoffs.sweep(MINUTES.toNanos(1));
    assertNull(backoffs.get(1, 10));
  }

  @Test
  void aBackEndThatFailsEveryOtherLoadIsLoggedOnceAMinute() {
    try (Logs logs = new Logs()) {
      OutageLog log = new OutageLog("Cache flaky");
      IOException failure = new IOException("down");
      int ends = 0;
      for (int second = 0; second < 600; second++) {
        log.failed(failure, SECONDS.toNanos(second));
        ends += log.succeeded(true, SECONDS.toNanos(second)) ? 1 : 0;
      }
      assertEquals(12, ends);
      assertEquals(13, logs.containing("loads are failing").size());
    }
  }

  @Test
  void anotherKeysSuccessEndsAnOutageOnlyOnceFailuresHaveStopped() {
    try (Logs logs = new Logs()) {
      OutageLog log = new OutageLog("Cache partial");
      log.failed(new IOException("down"), 0);
      assertFalse(log.succeeded(false, SECONDS.toNanos(1)));
      assertTrue(log.succeeded(false, MINUTES.toNanos(1)));
      assertEquals(1, logs.containing("after 1 failures in 60 s").size());
    }
  }
}
