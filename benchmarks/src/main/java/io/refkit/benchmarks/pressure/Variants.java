package io.refkit.benchmarks.pressure;

import static io.refkit.benchmarks.pressure.Scenario.HEAP_MEGABYTES;
import static io.refkit.benchmarks.pressure.Scenario.RATE;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.report.Comparison;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import io.refkit.benchmarks.report.Target;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The workload with one thing changed at a time, as a guard against fitting a single case. */
public final class Variants {
  private record Variant(String name, Scenario scenario, List<String> peers, Target target) {}

  private Variants() {}

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws Exception {
    Scenario arrays = new Scenario(plan, plan.newest(), "G1", HEAP_MEGABYTES, "arrays", 1, 1);
    Scenario graphs = new Scenario(plan, plan.newest(), "G1", HEAP_MEGABYTES, "graphs", 1, 1);
    Scenario threads = new Scenario(plan, plan.newest(), "G1", HEAP_MEGABYTES, "records", 2, 1);
    Scenario small = new Scenario(plan, plan.newest(), "G1", 128, "records", 1, 1);
    Map<Variant, Comparison> results = new LinkedHashMap<>();
    for (Variant variant :
        List.of(
            new Variant("Byte arrays", arrays, arrays.softPeers(), Target.atLeast(1.15)),
            new Variant("Object graphs", graphs, List.of(Subject.WEIGHED), Target.atLeast(0.95)),
            new Variant("Two threads", threads, threads.softPeers(), Target.atLeast(1.1)),
            new Variant("A heap of 128 MB", small, small.softPeers(), Target.NONE))) {
      if (plan.wants(variant.name)) {
        results.put(variant, variant.scenario.compare(List.of(variant.peers)));
      }
    }
    page.add("# Other workloads");
    page.add(
        "The pressure workload with one change each, on %s. A run has %s; in 128 MB, %s. %s"
            .formatted(
                graphs,
                graphs.describePhases(),
                small.describePhases(),
                Scenario.describeForks(plan)));
    page.table("Change", "Fastest peer", "SoftCache's requests/s ÷ peer's");
    results.forEach(
        (variant, caches) -> {
          String peer = caches.highest(RATE, variant.peers);
          page.row(
              variant.name,
              peer,
              caches.of(Subject.OURS).survived()
                  ? page.figure(
                      variant.name + ", requests/s ÷ " + peer,
                      caches.ratio(RATE, Subject.OURS, peer),
                      2,
                      variant.target)
                  : page.outOfMemory(variant.name));
        });
    Scenario.header(page, "Change");
    results.forEach((variant, caches) -> Scenario.rows(page, variant.name, caches));
  }
}
