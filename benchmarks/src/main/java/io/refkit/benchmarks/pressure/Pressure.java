package io.refkit.benchmarks.pressure;

import static io.refkit.benchmarks.peers.Subject.OURS;
import static io.refkit.benchmarks.pressure.Scenario.RATE;
import static io.refkit.benchmarks.report.Target.atLeast;
import static io.refkit.benchmarks.report.Target.atMost;
import static java.util.Objects.requireNonNull;

import io.refkit.benchmarks.report.Comparison;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import io.refkit.benchmarks.report.Target;
import java.io.IOException;
import java.nio.file.Files;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The headline: every cache under the workload, on each collector. */
public final class Pressure {
  private Pressure() {}

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws Exception {
    List<Scenario> scenarios =
        Stream.of(
                new Scenario(plan, plan.oldest(), "G1"),
                new Scenario(plan, plan.oldest(), "Parallel"),
                new Scenario(plan, plan.oldest(), "Serial"),
                new Scenario(plan, plan.newest(), "G1"),
                new Scenario(plan, plan.newest(), "Z"),
                new Scenario(plan, plan.newest(), "Shenandoah"))
            .distinct()
            .filter(plan::wants)
            .limit(plan.quick() ? 1 : Long.MAX_VALUE)
            .toList();
    if (scenarios.isEmpty()) {
      return;
    }
    Map<Scenario, Comparison> results = new LinkedHashMap<>();
    for (Scenario scenario : scenarios) {
      results.put(scenario, scenario.compare(List.of(scenario.softPeers(), fixedSizes(scenario))));
    }
    Scenario first = scenarios.get(0);
    page.add("# Under pressure");
    page.add("Each run has " + first.describePhases() + ". " + Scenario.describeForks(plan));
    page.add(
        "![Hit rate over time, for SoftCache and the fastest peer on each collector](pressure.svg)");
    againstPeers(page, results);
    steadiness(page, results);
    page.add(
        "## Every cache\n\nCaffeine with a percentage is a strong cache whose values fill that part of the heap.");
    Scenario.header(page, "Collector");
    results.forEach((scenario, caches) -> Scenario.rows(page, scenario, caches));
    draw(results, scenarios, plan, "pressure.svg");
    Scenario headline = new Scenario(plan, plan.newest(), "G1");
    draw(results, List.of(results.containsKey(headline) ? headline : first), plan, "headline.svg");
  }

  private static void draw(
      Map<Scenario, Comparison> results, List<Scenario> panels, Plan plan, String file)
      throws IOException {
    Scenario first = panels.get(0);
    Chart chart = new Chart(first.warmSeconds() + first.steadySeconds(), first.burstSeconds());
    for (Scenario scenario : panels) {
      Comparison caches = requireNonNull(results.get(scenario));
      chart.add(scenario.toString(), caches, caches.highest(RATE, scenario.softPeers()));
    }
    Files.writeString(Files.createDirectories(plan.out()).resolve(file), chart.svg());
  }

  private static boolean hasFixedOldSpace(Scenario scenario) {
    return scenario.collector().matches("Serial|Parallel");
  }

  /** The old space of Serial and Parallel is two thirds of the heap. */
  private static List<String> fixedSizes(Scenario scenario) {
    List<Integer> percents =
        scenario
            .plan()
            .byLength(
                List.of(50),
                hasFixedOldSpace(scenario) ? List.of(50, 60) : List.of(50, 60, 70),
                List.of(40, 50, 60, 70, 80));
    return percents.stream().map(Workload::fixed).toList();
  }

  private static void againstPeers(Page page, Map<Scenario, Comparison> results) {
    page.add(
        "## Against the peers\n\nSoftCache in the steady state, against whichever peer is best at that figure.");
    page.table(
        "Collector",
        "Requests/s over a soft peer's (≥ 1.15; Serial and Parallel ≥ 1.8)",
        "Hit rate less a soft peer's (≥ -0.02)",
        "Longest stall over a soft peer's (≤ 0.25)",
        "Requests/s over a fixed size's (≥ 1)",
        "That size, and its fate in the burst");
    results.forEach(
        (scenario, caches) -> {
          List<String> peers = scenario.softPeers();
          String fixed = caches.highest(RATE, fixedSizes(scenario));
          Figures mostHits = caches.of(caches.highest("steady.hit", peers));
          page.row(
              scenario,
              atLeast(hasFixedOldSpace(scenario) ? 1.8 : 1.15)
                  .judge(caches.ratio(RATE, OURS, caches.highest(RATE, peers)), 2),
              atLeast(-0.02)
                  .judge(caches.of(OURS).get("steady.hit") - mostHits.get("steady.hit"), 3),
              atMost(0.25)
                  .judge(
                      caches.ratio("steady.stall", OURS, caches.lowest("steady.stall", peers)), 2),
              atLeast(1).judge(caches.ratio(RATE, OURS, fixed), 2),
              caches.of(fixed).forks().isEmpty()
                  ? "–"
                  : fixed + (caches.of(fixed).survived() ? ", survives" : ", out of memory"));
        });
  }

  private static void steadiness(Page page, Map<Scenario, Comparison> results) {
    page.add("## Steadiness\n\nSoftCache alone. Only a full run measures the recovery.");
    page.table(
        "Collector",
        "Worst window over the mean (≥ 0.9; G1 from JDK 25 ≥ 0.95)",
        "Most full collections (G1 from JDK 25: none)",
        "Worst window in the burst (≥ 0.45)",
        "Hit rate 10 s later over steady (≥ 0.95)");
    results.forEach(
        (scenario, caches) -> {
          Figures ours = caches.of(OURS);
          boolean strict =
              scenario.collector().equals("G1") && scenario.jdk().version().feature() >= 25;
          page.row(
              scenario,
              atLeast(strict ? 0.95 : 0.9)
                  .judge(ours.get("steady.worst") / ours.get("steady.hit"), 2),
              (strict ? atMost(0) : Target.NONE).judge(ours.most("steady.full"), 0),
              ours.survived()
                  ? atLeast(0.45).judge(ours.get("burst.worst"), 2)
                  : "**out of memory, missed**",
              atLeast(0.95).judge(ours.get("after.hit") / ours.get("steady.hit"), 2));
        });
  }
}
