package io.refkit.benchmarks.pressure;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import java.io.IOException;
import java.util.List;

/** The workload with one thing changed at a time, as a guard against fitting a single case. */
public final class Variants {
  private record Variant(String name, String values, int threads, int heapMegabytes) {}

  private static final List<Variant> ALL =
      List.of(
          new Variant("Object graphs", "graphs", 1, Pressure.HEAP_MEGABYTES),
          new Variant("Mixed sizes", "mixed", 1, Pressure.HEAP_MEGABYTES),
          new Variant("Two threads", "arrays", 2, Pressure.HEAP_MEGABYTES),
          new Variant("128 MB", "arrays", 1, 128),
          new Variant("4 GB", "arrays", 1, 4096));

  private Variants() {}

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws IOException, InterruptedException {
    page.add(
        "# Other workloads\n\nThe pressure workload with one change each; single runs on G1, "
            + plan.newest()
            + ".");
    Pressure.header(page, "Change");
    double scale = Pressure.scale(plan);
    for (Variant variant : plan.quick() ? ALL.subList(0, ALL.size() - 1) : ALL) {
      // A larger heap takes longer to fill, and longer from one old collection to the next.
      double longer = Math.max(1, (double) variant.heapMegabytes / Pressure.HEAP_MEGABYTES);
      for (String cache : List.of(Subject.OURS, "Caffeine", "Guava")) {
        Figures figures =
            Figures.measure(
                plan.newest().jvm(variant.heapMegabytes, "G1"),
                Workload.class,
                cache,
                variant.values,
                variant.threads,
                Pressure.WARM_SECONDS * scale * longer,
                Math.round(Pressure.STEADY_SECONDS * Math.sqrt(longer)) * scale,
                Pressure.BURST_SECONDS * scale,
                0,
                0);
        Pressure.row(page, variant.name, cache, figures);
      }
    }
  }
}
