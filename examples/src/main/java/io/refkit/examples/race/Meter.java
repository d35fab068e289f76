package io.refkit.examples.race;

import java.lang.management.ManagementFactory;
import java.util.HashMap;
import java.util.Map;

/** Measures one thread's requests, from its creation on. */
public final class Meter {
  /** A stall is the time that this many requests take. */
  private static final int STALL_REQUESTS = 50;

  /** A window is the hit rate over this many. */
  private static final int WINDOW_REQUESTS = 5000;

  private final long startNanos = System.nanoTime();
  private final long startGcMillis = gcMillis();
  private long nowNanos = startNanos;
  private long requests;
  private long hits;
  private long hitsBeforeWindow;
  private long longestNanos;
  private double worstWindow = Double.NaN;

  /** Counts a request. */
  public void count(boolean hit) {
    hits += hit ? 1 : 0;
    if (++requests % STALL_REQUESTS == 0) {
      long before = nowNanos;
      nowNanos = System.nanoTime();
      longestNanos = Math.max(longestNanos, nowNanos - before);
    }
    if (requests % WINDOW_REQUESTS == 0) {
      double rate = (double) (hits - hitsBeforeWindow) / WINDOW_REQUESTS;
      worstWindow = Double.isNaN(worstWindow) ? rate : Math.min(worstWindow, rate);
      hitsBeforeWindow = hits;
    }
  }

  /** Returns the time from the start to a recent request, without reading the clock. */
  public double seconds() {
    return (nowNanos - startNanos) / 1e9;
  }

  /** Returns the figures so far: hit, rate, worst, stall and gc, the last two in milliseconds. */
  public Map<String, Double> figures() {
    double hit = (double) hits / Math.max(1, requests);
    return new HashMap<>(
        Map.of(
            "hit",
            hit,
            "rate",
            requests * 1e9 / (System.nanoTime() - startNanos),
            "worst",
            Double.isNaN(worstWindow) ? hit : worstWindow,
            "stall",
            longestNanos / 1e6,
            "gc",
            (double) (gcMillis() - startGcMillis)));
  }

  /** Leaves out the beans that time concurrent cycles, during which the program runs. */
  private static long gcMillis() {
    return ManagementFactory.getGarbageCollectorMXBeans().stream()
        .filter(bean -> !bean.getName().endsWith("Cycles"))
        .mapToLong(bean -> bean.getCollectionTime())
        .sum();
  }
}
