package io.refkit.cache.internal.expire;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The wheel hands out every timer by its deadline, and none often before. */
class TimerWheelTest {
  private static final class Alarm implements Timer {
    private Timer previous;
    private Timer following;
    long deadline;
    int looks;

    @Override
    public Timer previous() {
      return previous;
    }

    @Override
    public void previous(Timer link) {
      previous = link;
    }

    @Override
    public Timer following() {
      return following;
    }

    @Override
    public void following(Timer link) {
      following = link;
    }
  }

  private final TimerWheel wheel = new TimerWheel();
  private final Set<Alarm> waiting = new HashSet<>();

  private void set(Alarm alarm, long now, long delay) {
    alarm.deadline = now + delay;
    wheel.schedule(alarm, now, delay);
    waiting.add(alarm);
  }

  private void advance(long now) {
    wheel.advance(now);
    for (Alarm alarm; (alarm = (Alarm) wheel.peek()) != null; ) {
      assertTrue(waiting.contains(alarm), "it was cancelled");
      alarm.looks++;
      if (alarm.deadline - now > 0) {
        wheel.schedule(alarm, now, alarm.deadline - now);
      } else {
        wheel.cancel(alarm);
        waiting.remove(alarm);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 1, -1, -(1L << 40), Long.MIN_VALUE, Long.MAX_VALUE - (1L << 30)})
  void noTimerIsLate(long start) {
    Random random = new Random(start);
    List<Alarm> alarms = Stream.generate(Alarm::new).limit(100).toList();
    long now = start;
    for (int step = 0; step < 10_000; step++) {
      Alarm alarm = alarms.get(random.nextInt(alarms.size()));
      if (random.nextInt(8) == 0) {
        wheel.cancel(alarm);
        waiting.remove(alarm);
      } else {
        set(alarm, now, random.nextLong(1L << random.nextInt(62)));
      }
      // Often to a deadline exactly, where a bucket too few would show.
      long jump = random.nextLong(1L << random.nextInt(step % 50 == 0 ? 60 : 36));
      boolean exact = random.nextInt(8) == 0 && waiting.contains(alarm);
      now = exact ? alarm.deadline : now + (random.nextInt(6) == 0 ? -jump : jump);
      advance(now);
      for (Alarm each : waiting) {
        assertTrue(each.deadline - now > 0, "late");
      }
    }
  }

  @Test
  void aDistantTimerComesUpOnlyOnceForEachWheel() {
    Alarm alarm = new Alarm();
    set(alarm, 0, SECONDS.toNanos(600));
    for (long now = 0; !waiting.isEmpty(); now += 2_000_000) {
      advance(now);
    }
    assertTrue(alarm.looks <= 5, () -> alarm.looks + " looks");
  }
}
