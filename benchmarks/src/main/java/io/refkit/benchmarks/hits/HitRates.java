package io.refkit.benchmarks.hits;

import static io.refkit.benchmarks.report.Page.number;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.report.Comparison;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import io.refkit.benchmarks.report.Target;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToDoubleFunction;

/** The eviction policy beside LRU, Caffeine and Belady's rule, at equal capacity. */
public final class HitRates {
  private static final List<Integer> PERCENTS = List.of(3, 10, 30);
  private static final int MIXED_TRACES = 5;
  private static final List<Integer> MIXED_PERCENTS = List.of(10, 25, 50, 75);
  private static final List<String> GENERATED = List.of("zipf", "slide", "feed");
  private static final List<String> PATTERNS =
      List.of("loop-1.2", "loop-1.5", "loop-2", "loop-3", "scans", "change");

  /** On these traces a model of the policy, with one thread and a fixed margin, hits 0.701. */
  private static final Set<String> REFERENCE =
      Set.of("web12", "orm-busy", "oltp", "p3-sized", "zipf", "slide", "feed");

  private static final Target REFERENCE_MEAN = Target.atLeast(0.691);

  /** So much that the heap is never the limit. Little of it is touched. */
  private static final int HEAP_MEGABYTES = 4096;

  private final Plan plan;
  private final Page page;
  private double fullest;

  private HitRates(Plan plan, Page page) {
    this.plan = plan;
    this.page = page;
  }

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws Exception {
    HitRates rates = new HitRates(plan, page);
    page.add("# Hit rates");
    page.add(
        Page.forks(plan.forks(1, 3))
            + " See [the traces and their sources](../benchmarks.md#traces).");
    rates.traces();
    rates.patterns();
    rates.mixedLoops();
    page.add("At its fullest, SoftCache held " + number(rates.fullest, 3) + " times its capacity.");
  }

  private void traces() throws Exception {
    Map<String, Object> sources = new LinkedHashMap<>();
    plan.traces().forEach(file -> sources.put(Plan.name(file), file));
    GENERATED.forEach(name -> sources.put(name, name));
    Target target = Target.atLeast(-0.01);
    page.add("## Traces\n\nThe capacity is a percentage of the trace's distinct bytes.");
    header();
    Map<String, Figures> results = new LinkedHashMap<>();
    for (Map.Entry<String, Object> source : sources.entrySet()) {
      if (plan.wants(source.getKey())) {
        Figures figures = measure(source.getValue(), PERCENTS);
        results.put(source.getKey(), figures);
        PERCENTS.forEach(percent -> row(source.getKey(), percent + "%", figures, percent, target));
      }
    }
    ToDoubleFunction<String> mean =
        policy ->
            results.values().stream()
                .flatMapToDouble(
                    each ->
                        PERCENTS.stream().mapToDouble(percent -> each.get(percent + "." + policy)))
                .average()
                .orElse(Double.NaN);
    boolean reference = results.keySet().equals(REFERENCE);
    page.row(
        "Mean",
        "",
        number(mean.applyAsDouble("lru"), 3),
        number(mean.applyAsDouble("caffeine"), 3),
        page.figure(
            "Mean hit rate",
            mean.applyAsDouble("ours"),
            3,
            reference ? REFERENCE_MEAN : Target.NONE),
        number(mean.applyAsDouble("belady"), 3),
        number(mean.applyAsDouble("ours") - mean.applyAsDouble("caffeine"), 3));
  }

  private void patterns() throws Exception {
    Target target = Target.atLeast(-0.03);
    page.add("## Loops, scans and change\n\nThe capacity is in entries.");
    header();
    for (String name : PATTERNS) {
      if (plan.wants(name)) {
        Figures figures = measure(name, List.of(Simulation.PATTERN));
        row(name, number(Requests.PATTERN_ENTRIES, 0), figures, Simulation.PATTERN, target);
      }
    }
  }

  private void mixedLoops() throws Exception {
    page.add(
        """
        ## Short traces with loops

        In each trace, two to four loops of different lengths take turns with a hot set of up to 1,200 keys. The lengths and shares
        are drawn at random. The capacity is a percentage of the distinct keys.
        """);
    header();
    for (int seed = 1; seed <= (plan.quick() ? 1 : MIXED_TRACES); seed++) {
      String name = MixedLoops.PREFIX + seed;
      if (plan.wants(name)) {
        Figures figures = measure(name, MIXED_PERCENTS);
        String title = name + ", " + number(MixedLoops.named(name).requests(), 0) + " requests";
        for (int percent : MIXED_PERCENTS) {
          row(title, percent + "%", figures, percent, Target.atLeast(-0.03));
        }
      }
    }
  }

  private Figures measure(Object source, List<Integer> percents) throws Exception {
    return new Comparison(
            plan,
            all ->
                Figures.measure(
                    plan.oldest().jvm(HEAP_MEGABYTES, "G1", "-Xmn256m"),
                    Simulation.class,
                    source,
                    plan.quick() ? 10_000 : 600_000,
                    percents))
        .rounds(plan.forks(1, 3), List.of(Subject.OURS))
        .of(Subject.OURS);
  }

  private void header() {
    page.table(
        "Trace", "Capacity", "LRU", "Caffeine", "SoftCache", "Belady", "SoftCache − Caffeine");
  }

  private void row(String name, String capacity, Figures figures, int percent, Target target) {
    fullest = Math.max(fullest, figures.most(percent + ".fullest"));
    page.row(
        name,
        capacity,
        number(figures.get(percent + ".lru"), 3),
        figures.show(percent + ".caffeine", 3),
        figures.show(percent + ".ours", 3),
        number(figures.get(percent + ".belady"), 3),
        page.figure(
            name + " at " + capacity + ", hit rate − Caffeine's",
            figures.get(percent + ".ours") - figures.get(percent + ".caffeine"),
            3,
            target));
  }
}
