package io.refkit.cache.internal.govern;

import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.sensor.HeapSample;
import io.refkit.core.internal.sensor.HeapSensor;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;

/**
 * Reads the sensor and the caches' counters, asks the governor, and hands out the grants. There is
 * one, because there is one heap. Any thread may call it; its monitor guards everything, and
 * nothing under it runs user code or waits for any, though a grant may start a worker.
 */
public final class Steward {
  /** The steward. */
  public static final Steward INSTANCE = new Steward();

  /** The heap of a quiet program moves by about this part of it. */
  private static final double NOISE = 0.004;

  private final long heap = Runtime.getRuntime().maxMemory();
  private final HeapSensor sensor = HeapSensor.create();
  private final List<Member> members = new ArrayList<>();
  private final Runnable stopListening = this::stopListening;
  private Governor governor = Governor.start(heap, sensor.first());
  private long anchorUsed = governor.application();
  private boolean anchorExact;
  private long lastNanos = System.nanoTime();

  private Steward() {}

  /** Starts governing a cache, until it is collected. */
  public synchronized void join(Governed cache, Budget budget) {
    members.add(new Member(cache, budget));
  }

  /** Has decisions follow collections at once, until the pipeline's threads are ended. */
  public synchronized void listen(Pipeline pipeline) {
    if (!pipeline.isManual()) {
      pipeline.onSuspend(stopListening);
      sensor.listen(this::decide);
    }
  }

  private synchronized void stopListening() {
    sensor.stopListening();
  }

  /** Returns how often {@link #decideIfDue} should be called. */
  public long periodNanos() {
    return sensor.pollNanos();
  }

  /** Decides, unless that was done a moment ago. */
  public synchronized void decideIfDue() {
    if (System.nanoTime() - lastNanos >= periodNanos() / 2) {
      decide();
    }
  }

  /** Decides if the need outlasts the wait for the monitor, so that callers share a decision. */
  public synchronized void decideIf(BooleanSupplier needed) {
    if (needed.getAsBoolean()) {
      decide();
    }
  }

  /** Returns the estimated bytes of the caches that use a budget. */
  public synchronized long usedOf(Budget budget) {
    long used = 0;
    for (Member member : members) {
      Governed cache = member.cache.get();
      used +=
          cache == null || member.budget != budget
              ? 0
              : cache.usage().estimate(member.scale.value());
    }
    return used;
  }

  /** Gives every cache a fresh grant. */
  public synchronized void decide() {
    List<Governed> caches = new ArrayList<>(members.size());
    members.removeIf(
        member -> {
          Governed cache = member.cache.get();
          return cache == null || !caches.add(cache);
        });
    if (members.isEmpty()) {
      sensor.stopListening();
      return;
    }
    observe(caches);
    List<Shares.Demand> demands = new ArrayList<>(caches.size());
    for (int i = 0; i < caches.size(); i++) {
      Member member = members.get(i);
      Governed cache = caches.get(i);
      demands.add(
          new Shares.Demand(
              member.budget,
              member.held(),
              member.usage.fixed(),
              cache.pinnedBytes(),
              cache.ceiling(),
              member.activity));
    }
    // Parallel may set much of its young generation aside for survivors, so only half of that
    // counts.
    long dependable = (heap + governor.capacity()) / 2;
    List<Shares.Share> shares = Shares.of(demands, governor.allowance(), dependable);
    for (int i = 0; i < caches.size(); i++) {
      Member member = members.get(i);
      Shares.Share share = shares.get(i);
      member.limitedBy = share.limitedBy();
      caches
          .get(i)
          .grant(
              new Grant(
                  share.allowance(),
                  share.limitedBy(),
                  share.pinnable(),
                  member.scale.value(),
                  member.scale.forPins(),
                  governor.application()));
    }
  }

  private void observe(List<Governed> caches) {
    Map<Budget, Long> inserted = new HashMap<>();
    long cleared = 0;
    long doubt = 0;
    boolean hungry = false;
    for (int i = 0; i < caches.size(); i++) {
      Member member = members.get(i);
      Member.Change change = member.update(caches.get(i));
      inserted.merge(member.budget, change.inserted(), Long::sum);
      cleared += change.cleared();
      hungry |= change.hungry();
      doubt += Math.max(0, member.held() - member.usage.nominal());
    }
    // Activity fades as new entries push in, not with time, so an idle program forgets nothing.
    long all = inserted.values().stream().mapToLong(Long::longValue).sum();
    for (Member member : members) {
      double byBudget = (double) inserted.getOrDefault(member.budget, 0L) / member.budget.limit();
      member.activity *= Math.exp(-Math.max(byBudget, (double) all / governor.allowance()));
    }
    governor = governor.afterClearing(cleared);
    List<HeapSample> samples = sensor.poll();
    if (!samples.isEmpty()) {
      calibrate(
          samples.get(samples.size() - 1)); // the counters are of now, so only the last fits them
    }
    for (HeapSample sample : samples) {
      governor = governor.after(sample, members.stream().mapToLong(Member::held).sum());
    }
    long now = System.nanoTime();
    governor = governor.afterTime(now - lastNanos, hungry, doubt);
    lastNanos = now;
  }

  private void calibrate(HeapSample sample) {
    long used = sample.used();
    List<Calibration.Span> spans = spans();
    if (Calibration.isOver(spans)
        || members.stream().allMatch(member -> member.usage.opaque() == 0)) {
      Calibration.Growth growth = Calibration.Growth.of(spans, used - anchorUsed);
      boolean exact = sample.quality() == HeapSample.Quality.EXACT;
      for (int i = 0; i < spans.size(); i++) {
        Member member = members.get(i);
        // Full collections leave no garbage, but may clear values that the counters still have. So
        // only a test, which has few spans to succeed in, takes them at their word.
        boolean clean = exact && anchorExact && member.scale.isUnderTest();
        member.learn(
            Calibration.observe(
                spans.get(i), clean ? growth.withoutGarbage() : growth, (long) (NOISE * heap)),
            exact);
      }
      anchorExact = exact;
      anchorUsed = used;
    }
    double fit = Calibration.fit(spans(), used);
    for (Member member : members) {
      member.scale.fit(member.usage.opaque() == 0 ? 1 : fit);
    }
  }

  private List<Calibration.Span> spans() {
    return members.stream()
        .map(member -> new Calibration.Span(member.anchor, member.usage, member.scale.value()))
        .toList();
  }
}
