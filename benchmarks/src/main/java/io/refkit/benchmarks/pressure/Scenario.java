package io.refkit.benchmarks.pressure;

import static io.refkit.benchmarks.report.Page.number;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.report.Comparison;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Jdk;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** One way to run the {@link Workload}, and the table that shows such runs. */
record Scenario(
    Plan plan,
    Jdk jdk,
    String collector,
    int heapMegabytes,
    String values,
    int threads,
    int caches) {
  static final int HEAP_MEGABYTES = 512;
  static final String RATE = "steady.rate";

  /** The usual workload, on a collector. */
  Scenario(Plan plan, Jdk jdk, String collector) {
    this(plan, jdk, collector, HEAP_MEGABYTES, "records", 1, 1);
  }

  /** A larger heap takes longer to fill. */
  double warmSeconds() {
    return plan.quick() ? 0.3 : (plan.full() ? 7.0 : 5.0) * heapMegabytes / HEAP_MEGABYTES;
  }

  /** It also takes longer from one old collection to the next. */
  double steadySeconds() {
    return plan.quick()
        ? 0.3
        : (plan.full() ? 8 : 4) * Math.sqrt((double) heapMegabytes / HEAP_MEGABYTES);
  }

  double burstSeconds() {
    return plan.byLength(0.1, 1.0, 3.0);
  }

  String describePhases() {
    return "%s s of warm-up, %s s of steady state and a burst of %s s"
        .formatted(number(warmSeconds(), 1), number(steadySeconds(), 1), number(burstSeconds(), 1));
  }

  /** Returns the soft peers. Only a full run has those that were never the fastest on this JDK. */
  List<String> softPeers() {
    return plan.full()
        ? Subject.SOFT_PEERS
        : List.of("Guava", jdk.version().feature() < 25 ? "MyBatis" : "Spring");
  }

  Figures measure(String subject, List<String> phases) throws IOException, InterruptedException {
    return Figures.measure(
        jdk.jvm(heapMegabytes, collector),
        Workload.class,
        subject,
        values,
        threads,
        caches,
        phases);
  }

  Figures measure(String subject) throws IOException, InterruptedException {
    List<String> phases =
        new ArrayList<>(
            List.of(
                "warm=" + warmSeconds(), "steady=" + steadySeconds(), "burst=" + burstSeconds()));
    if (plan.full() && subject.equals(Subject.OURS)) {
      phases.addAll(List.of("rest=10", "after=2"));
    }
    return measure(subject, phases);
  }

  /** Runs our cache and groups of peers. A short run repeats only the fastest of each group. */
  Comparison compare(List<List<String>> groups) throws Exception {
    List<String> all = new ArrayList<>(List.of(Subject.OURS));
    groups.forEach(all::addAll);
    Comparison comparison = new Comparison(plan, this::measure).rounds(1, all);
    List<String> fastest = new ArrayList<>(List.of(Subject.OURS));
    groups.forEach(group -> fastest.add(comparison.highest(RATE, group)));
    return comparison.rounds(forks(plan) - 1, plan.full() ? all : fastest);
  }

  private static int forks(Plan plan) {
    return plan.forks(2, 3);
  }

  static String describeForks(Plan plan) {
    return Page.forks(forks(plan))
        + (plan.full() || forks(plan) == 1
            ? ""
            : " A peer that was not the fastest of its kind in the first round ran only once, and has no ±.");
  }

  /** Says what the columns of {@link #cells} mean. */
  static void legend(Page page) {
    page.add(
        """
        The lowest hit rate is that of any 5,000 consecutive requests, and the longest stall is the longest time for 50.
        Full collections are the most in any one JVM. In the burst, the application takes 55% of the heap.
        """);
  }

  static void header(Page page, String first) {
    legend(page);
    page.table(
        first,
        "Cache",
        "Thousand requests/s",
        "Hit rate",
        "Lowest hit rate",
        "Longest stall, ms",
        "Full collections",
        "Lowest hit rate in the burst");
  }

  static void rows(Page page, Object first, Comparison comparison) {
    comparison.forEach(
        (cache, figures) ->
            page.row(
                first,
                cache,
                cells(figures, "steady"),
                figures.survived() ? figures.show("burst.worst", 2) : "out of memory"));
  }

  static List<String> cells(Figures figures, String phase) {
    return List.of(
        figures.show(phase + ".rate", 1000, 0),
        figures.show(phase + ".hit", 3),
        figures.show(phase + ".worst", 2),
        figures.show(phase + ".stall", 0),
        number(figures.most(phase + ".full"), 0));
  }

  @Override
  public String toString() {
    return (collector.equals("Z") ? "ZGC" : collector) + ", " + jdk;
  }
}
