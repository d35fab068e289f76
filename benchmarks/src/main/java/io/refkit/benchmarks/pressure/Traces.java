package io.refkit.benchmarks.pressure;

import static io.refkit.benchmarks.peers.Subject.OURS;
import static io.refkit.benchmarks.peers.Subject.SOFT_VALUES;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.report.Comparison;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import io.refkit.benchmarks.report.Target;
import io.refkit.examples.race.ChildJvm;
import io.refkit.examples.race.Load;
import io.refkit.examples.replay.Trace;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Real traces in heaps too small for them, against Caffeine's soft values. */
public final class Traces {
  private Traces() {}

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws Exception {
    int forks = plan.forks(2, 3);
    page.add("# Real traces under pressure");
    page.add(
        "Caffeine has `softValues()`. On G1, %s. %s See [the traces' sources](../benchmarks.md#traces)."
            .formatted(plan.oldest(), Page.forks(forks)));
    page.table(
        "Trace",
        "Distinct MB",
        "Heap MB",
        "SoftCache's hit rate",
        "Caffeine's hit rate",
        "Difference",
        "SoftCache's thousand requests/s",
        "Caffeine's thousand requests/s",
        "Ratio");
    for (Path file : plan.traces()) {
      if (!plan.wants(Plan.name(file))) {
        continue;
      }
      Map<String, Integer> sizes = new HashMap<>();
      new Trace(file, Workload.VALUE_BYTES).read(sizes::put);
      long distinct = sizes.values().stream().mapToLong(size -> size).sum() >> 20;
      int heap = (int) Math.max(32, Math.min(128, distinct / 2));
      long missNanos = plan.quick() ? 0 : Workload.MISS_NANOS;
      Comparison caches =
          new Comparison(
                  plan,
                  cache ->
                      Figures.measure(
                          plan.oldest().jvm(heap, "G1"), Traces.class, cache, file, missNanos))
              .rounds(forks, List.of(OURS, SOFT_VALUES));
      Figures ours = caches.of(OURS);
      Figures peer = caches.of(SOFT_VALUES);
      String name = Plan.name(file);
      page.row(
          name,
          distinct,
          heap,
          ours.survived() ? ours.show("hit", 3) : page.outOfMemory(name),
          peer.survived() ? peer.show("hit", 3) : "out of memory",
          page.figure(
              name + ", hit rate − Caffeine's",
              ours.get("hit") - peer.get("hit"),
              3,
              Target.atLeast(0)),
          ours.show("rate", 1000, 0),
          peer.show("rate", 1000, 0),
          page.figure(
              name + ", requests/s ÷ Caffeine's",
              caches.ratio("rate", OURS, SOFT_VALUES),
              2,
              Target.atLeast(1)));
    }
  }

  /** Takes the cache, the file and a miss's nanoseconds. The time includes reading the file. */
  public static void main(String[] args) {
    Subject cache = Subject.named(args[0]);
    long missNanos = Long.parseLong(args[2]);
    long[] misses = {0};
    long start = System.nanoTime();
    double requests =
        (double)
            new Trace(Path.of(args[1]), Workload.VALUE_BYTES)
                .read(
                    (key, size) ->
                        cache.get(
                            key,
                            missing -> {
                              misses[0]++;
                              Load.spin(missNanos);
                              return new byte[size];
                            }));
    ChildJvm.report(
        Map.of(
            "hit", 1 - misses[0] / requests, "rate", requests * 1e9 / (System.nanoTime() - start)));
  }
}
