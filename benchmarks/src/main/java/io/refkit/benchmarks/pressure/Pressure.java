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
    stability(page, results);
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
        "## Against the peers\n\nSoftCache in the steady state, against whichever peer is best at that figure. A fixed size is a Caffeine cache with strong values and a `maximumSize`.");
    page.table(
        "Collector",
        "Requests/s ÷ soft peer's",
        "Hit rate − soft peer's",
        "Longest stall ÷ soft peer's",
        "Requests/s ÷ fixed size's",
        "Fastest fixed size, and its outcome in the burst");
    results.forEach(
        (scenario, caches) -> {
          List<String> peers = scenario.softPeers();
          String fixed = caches.highest(RATE, fixedSizes(scenario));
          Figures mostHits = caches.of(caches.highest("steady.hit", peers));
          page.row(
              scenario,
              page.figure(
                  scenario + ", requests/s ÷ soft peer's",
                  caches.ratio(RATE, OURS, caches.highest(RATE, peers)),
                  2,
                  atLeast(hasFixedOldSpace(scenario) ? 1.8 : 1.15)),
              page.figure(
                  scenario + ", hit rate − soft peer's",
                  caches.of(OURS).get("steady.hit") - mostHits.get("steady.hit"),
                  3,
                  atLeast(-0.02)),
              page.figure(
                  scenario + ", longest stall ÷ soft peer's",
                  caches.ratio("steady.stall", OURS, caches.lowest("steady.stall", peers)),
                  2,
                  atMost(0.25)),
              page.figure(
                  scenario + ", requests/s ÷ fixed size's",
                  caches.ratio(RATE, OURS, fixed),
                  2,
                  atLeast(1)),
              caches.of(fixed).forks().isEmpty()
                  ? "–"
                  : fixed + (caches.of(fixed).survived() ? ", survives" : ", out of memory"));
        });
  }

  private static void stability(Page page, Map<Scenario, Comparison> results) {
    page.add("## Stability\n\nSoftCache alone. Only `--length full` measures the recovery.");
    page.table(
        "Collector",
        "Lowest hit rate ÷ mean",
        "Full collections",
        "Lowest hit rate in the burst",
        "Hit rate 10 s after the burst ÷ before it");
    results.forEach(
        (scenario, caches) -> {
          Figures ours = caches.of(OURS);
          boolean strict =
              scenario.collector().equals("G1") && scenario.jdk().version().feature() >= 25;
          page.row(
              scenario,
              page.figure(
                  scenario + ", lowest hit rate ÷ mean",
                  ours.get("steady.worst") / ours.get("steady.hit"),
                  2,
                  atLeast(strict ? 0.95 : 0.9)),
              page.figure(
                  scenario + ", full collections",
                  ours.most("steady.full"),
                  0,
                  strict ? atMost(0) : Target.NONE),
              ours.survived()
                  ? page.figure(
                      scenario + ", lowest hit rate in the burst",
                      ours.get("burst.worst"),
                      2,
                      atLeast(0.45))
                  : page.outOfMemory(scenario + ", the burst"),
              page.figure(
                  scenario + ", recovery",
                  ours.get("after.hit") / ours.get("steady.hit"),
                  2,
                  atLeast(0.95)));
        });
  }
}
