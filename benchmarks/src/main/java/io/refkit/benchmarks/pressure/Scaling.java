package io.refkit.benchmarks.pressure;

import static io.refkit.benchmarks.peers.Subject.OURS;
import static io.refkit.benchmarks.pressure.Scenario.HEAP_MEGABYTES;
import static io.refkit.benchmarks.pressure.Scenario.RATE;

import io.refkit.benchmarks.report.Comparison;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import io.refkit.benchmarks.report.Target;
import java.util.ArrayList;
import java.util.List;

/** The workload for long, in a large heap, and over many caches, to show what drifts or grows. */
public final class Scaling {
  private static final int MINUTES = 10;
  private static final int CACHES = 200;
  private static final String PEER = "Guava";

  /** What may be lost to time or to scale. */
  private static final Target KEPT = Target.atLeast(0.95);

  private Scaling() {}

  /** Measures each minute of a long run, and fills the page. */
  public static void tenMinutes(Plan plan, Page page) throws Exception {
    Scenario scenario = new Scenario(plan, plan.newest(), "G1");
    List<String> phases = new ArrayList<>(List.of("warm=" + scenario.warmSeconds()));
    for (int minute = 1; minute <= MINUTES; minute++) {
      phases.add(minute + "=" + (plan.quick() ? 0.1 : 60));
    }
    int forks = plan.forks(1, 1);
    Figures ours =
        new Comparison(plan, subject -> scenario.measure(subject, phases))
            .rounds(forks, List.of(OURS))
            .of(OURS);
    page.add("# Ten minutes");
    page.add(
        "SoftCache under the pressure workload on "
            + scenario
            + ", with no burst. "
            + Page.forks(forks));
    Scenario.legend(page);
    page.table(
        "Minute",
        "Thousand requests/s",
        "Hit rate",
        "Lowest hit rate",
        "Longest stall, ms",
        "Full collections",
        "Entries",
        "Hit rate ÷ first minute's");
    for (int minute = 1; minute <= MINUTES; minute++) {
      page.row(
          minute,
          Scenario.cells(ours, String.valueOf(minute)),
          ours.show(minute + ".entries", 0),
          page.figure(
              "Minute " + minute + ", hit rate ÷ first minute's",
              ours.get(minute + ".hit") / ours.get("1.hit"),
              2,
              KEPT));
    }
    if (!ours.survived()) {
      page.add("It ran " + page.outOfMemory("Ten minutes") + ".");
    }
  }

  /** Measures in a heap of 8 GB, and fills the page. */
  public static void largeHeap(Plan plan, Page page) throws Exception {
    compare(
        page,
        "A heap of 8 GB",
        KEPT,
        new Scenario(plan, plan.newest(), "G1", 8192, "records", 1, 1));
  }

  /** Measures with the keys spread over many caches, and fills the page. */
  public static void manyCaches(Plan plan, Page page) throws Exception {
    compare(
        page,
        CACHES + " caches",
        Target.atLeast(0.9),
        new Scenario(plan, plan.newest(), "G1", HEAP_MEGABYTES, "records", 1, CACHES));
  }

  private static void compare(Page page, String title, Target target, Scenario scenario)
      throws Exception {
    Plan plan = scenario.plan();
    Scenario usual = new Scenario(plan, scenario.jdk(), scenario.collector());
    int forks = plan.forks(1, 1);
    Comparison scaled = new Comparison(plan, scenario::measure).rounds(forks, List.of(PEER, OURS));
    Comparison base = new Comparison(plan, usual::measure).rounds(forks, List.of(OURS));
    page.add("# " + title);
    page.add(
        "The pressure workload on %s, with %s. %s"
            .formatted(scenario, scenario.describePhases(), Page.forks(forks)));
    Scenario.header(page, "Set-up");
    Scenario.rows(page, title, scaled);
    Scenario.rows(page, "One cache in " + HEAP_MEGABYTES + " MB", base);
    page.table("Baseline", "SoftCache's requests/s ÷ baseline's");
    page.row(PEER + " in this set-up", Page.number(scaled.ratio(RATE, OURS, PEER), 2));
    page.row(
        "One SoftCache in " + HEAP_MEGABYTES + " MB",
        page.figure(
            title + ", requests/s ÷ one cache's",
            scaled.of(OURS).get(RATE) / base.of(OURS).get(RATE),
            2,
            target));
  }
}
