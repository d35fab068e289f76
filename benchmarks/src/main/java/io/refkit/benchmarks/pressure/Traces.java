package io.refkit.benchmarks.pressure;

import static io.refkit.benchmarks.report.Page.number;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import io.refkit.examples.race.ChildJvm;
import io.refkit.examples.race.Load;
import io.refkit.examples.replay.Trace;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LongSummaryStatistics;
import java.util.Map;

/** Real traces in heaps too small for them, against a fixed size of as many entries. */
public final class Traces {
  /** The fixed-size cache is only a yardstick for the hit rate, so it gets all it needs. */
  private static final int AMPLE_MEGABYTES = 2048;

  private static final int REQUESTS_PER_SAMPLE = 1000;

  private Traces() {}

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws IOException, InterruptedException {
    page.add(
        "# Real traces\n\nHit rates of single runs on G1, "
            + plan.oldest()
            + ". See the method for [the traces' sources](../benchmarks.md#traces).");
    page.table(
        "Trace",
        "Distinct MB",
        "Heap MB",
        "Entries held",
        "SoftCache",
        "Caffeine of as many entries",
        "Difference (≥ −0.02)",
        "Caffeine, soft values");
    for (Path file : plan.traces()) {
      Map<String, Integer> sizes = new HashMap<>();
      new Trace(file, Workload.VALUE_BYTES).read(sizes::put);
      long distinct = sizes.values().stream().mapToLong(size -> size).sum() >> 20;
      int heap = (int) Math.max(32, Math.min(128, distinct / 2));
      Figures ours = replay(plan, heap, Subject.OURS, file);
      Figures fixed = replay(plan, AMPLE_MEGABYTES, Math.round(ours.get("entries")), file);
      Figures soft = replay(plan, heap, "Caffeine", file);
      double difference = ours.get("hit") - fixed.get("hit");
      page.row(
          file.getFileName().toString().replaceFirst("\\..*", ""),
          distinct,
          heap,
          number(ours.get("entries"), 0),
          number(ours.get("hit"), 3),
          number(fixed.get("hit"), 3),
          Page.judged(difference, 3, difference >= -0.02),
          soft.survived() ? number(soft.get("hit"), 3) : "out of memory");
    }
  }

  private static Figures replay(Plan plan, int heap, Object cache, Path file)
      throws IOException, InterruptedException {
    return Figures.measure(plan.oldest().jvm(heap, "G1"), Traces.class, cache, file);
  }

  /** Replays a file through a cache. Its entries are the mean from its first eviction on. */
  public static void main(String[] args) {
    Subject cache = Subject.named(args[0]);
    long[] requests = {0};
    long[] misses = {0};
    LongSummaryStatistics entries = new LongSummaryStatistics();
    new Trace(Path.of(args[1]), Workload.VALUE_BYTES)
        .read(
            (key, size) -> {
              cache.get(
                  key,
                  missing -> {
                    misses[0]++;
                    Load.spin(Workload.MISS_NANOS);
                    return new byte[size];
                  });
              if (++requests[0] % REQUESTS_PER_SAMPLE == 0
                  && cache.size().getAsLong() < misses[0]) {
                entries.accept(cache.size().getAsLong());
              }
            });
    ChildJvm.report(
        Map.of(
            "hit",
            1 - (double) misses[0] / requests[0],
            "entries",
            entries.getCount() == 0 ? misses[0] : entries.getAverage()));
  }
}
