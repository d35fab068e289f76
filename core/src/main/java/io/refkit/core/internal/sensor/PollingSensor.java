package io.refkit.core.internal.sensor;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.refkit.core.internal.sensor.HeapSample.Quality;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import org.slf4j.LoggerFactory;

/** The fallback, which needs only {@link Runtime}. A fall in the heap's use means a collection. */
final class PollingSensor implements HeapSensor {
  /** A poll comes late and counts fresh garbage, so a sample is the lowest of this many falls. */
  private static final int FALLS = 4;

  /** The usual old pool of Serial and Parallel, which for all this sensor knows is the limit. */
  private final long capacity = Runtime.getRuntime().maxMemory() / 3 * 2;

  private final Deque<Long> lows = new ArrayDeque<>();
  private long previous = usedNow();

  /** Returns a sensor, and logs why there is no better one. */
  static PollingSensor because(String reason) {
    try {
      LoggerFactory.getLogger(HeapSensor.class)
          .info("{}, so soft caches poll the heap's use instead, and stay smaller", reason);
    } catch (Throwable ignored) {
      // Logging has failed to start too, and the caches still need a sensor.
    }
    return new PollingSensor();
  }

  static long usedNow() {
    Runtime heap = Runtime.getRuntime();
    return Math.max(0, heap.totalMemory() - heap.freeMemory());
  }

  @Override
  public HeapSample first() {
    return new HeapSample(usedNow(), capacity, Quality.LOOSE);
  }

  @Override
  public List<HeapSample> poll() {
    long used = usedNow();
    boolean fell = used < previous;
    previous = used;
    if (!fell) {
      return List.of();
    }
    lows.addLast(used);
    if (lows.size() > FALLS) {
      lows.removeFirst();
    }
    return List.of(new HeapSample(Collections.min(lows), capacity, Quality.BOUND));
  }

  @Override
  public void listen(Runnable cue) {}

  @Override
  public void stopListening() {}

  @Override
  public long pollNanos() {
    return MILLISECONDS.toNanos(50);
  }
}
