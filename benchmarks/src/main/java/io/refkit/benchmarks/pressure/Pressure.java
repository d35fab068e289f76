package io.refkit.benchmarks.pressure;

import static io.refkit.benchmarks.report.Page.judged;
import static io.refkit.benchmarks.report.Page.number;
import static java.util.Objects.requireNonNull;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Collections;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The headline: every cache under the workload, on each collector. */
public final class Pressure {
  static final int HEAP_MEGABYTES = 512;
  static final double WARM_SECONDS = 7;
  static final double STEADY_SECONDS = 8;
  static final double BURST_SECONDS = 3;

  private static final double REST_SECONDS = 10;
  private static final double AFTER_SECONDS = 2;

  /** The parts of the heap, in percent, that the fixed-size caches' values fill. */
  private static final List<Integer> FIXED_PERCENTS = List.of(30, 50, 70);

  private record Setup(Plan.Jdk jdk, String collector) {
    @Override
    public String toString() {
      return (collector.equals("Z") ? "ZGC" : collector) + ", " + jdk;
    }
  }

  private Pressure() {}

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws Exception {
    List<Setup> setups =
        Stream.of(
                new Setup(plan.oldest(), "G1"),
                new Setup(plan.oldest(), "Parallel"),
                new Setup(plan.oldest(), "Serial"),
                new Setup(plan.newest(), "G1"),
                new Setup(plan.newest(), "Z"))
            .distinct()
            .limit(plan.quick() ? 1 : Long.MAX_VALUE)
            .toList();
    Map<Setup, Map<String, Figures>> soft = new LinkedHashMap<>();
    Map<Setup, Map<Integer, Figures>> fixed = new LinkedHashMap<>();
    for (Setup setup : setups) {
      soft.put(setup, Figures.inTurns(plan, Subject.SOFT, cache -> measure(plan, setup, cache)));
      fixed.put(setup, fixedCaches(plan, setup));
    }
    page.add("# Under pressure");
    page.add(
        "![Hit rate over time, for SoftCache and the fastest peer on each collector](pressure.svg)");
    targets(page, soft);
    page.add("## Every cache\n\nMedians of three runs.");
    header(page, "Collector");
    soft.forEach(
        (setup, caches) -> caches.forEach((name, figures) -> row(page, setup, name, figures)));
    hindsight(page, soft, fixed);
    Chart chart =
        new Chart(scale(plan) * (WARM_SECONDS + STEADY_SECONDS), scale(plan) * BURST_SECONDS);
    soft.forEach(
        (setup, caches) -> chart.add(setup.toString(), caches, best(peers(caches), "steady.rate")));
    Files.writeString(Files.createDirectories(plan.out()).resolve("pressure.svg"), chart.svg());
  }

  static double scale(Plan plan) {
    return plan.quick() ? 0.05 : 1;
  }

  private static Map<Integer, Figures> fixedCaches(Plan plan, Setup setup)
      throws IOException, InterruptedException {
    Map<Integer, Figures> runs = new LinkedHashMap<>();
    for (int percent : FIXED_PERCENTS) {
      long entries = ((long) HEAP_MEGABYTES << 20) * percent / 100 / Workload.VALUE_BYTES;
      runs.put(percent, measure(plan, setup, Long.toString(entries)));
    }
    return runs;
  }

  private static Figures measure(Plan plan, Setup setup, String cache)
      throws IOException, InterruptedException {
    double scale = scale(plan);
    double recovery = cache.equals(Subject.OURS) ? scale : 0;
    return Figures.measure(
        setup.jdk.jvm(HEAP_MEGABYTES, setup.collector),
        Workload.class,
        cache,
        "arrays",
        1,
        WARM_SECONDS * scale,
        STEADY_SECONDS * scale,
        BURST_SECONDS * scale,
        REST_SECONDS * recovery,
        AFTER_SECONDS * recovery);
  }

  private static void targets(Page page, Map<Setup, Map<String, Figures>> soft) {
    page.add("## Against the targets\n\nSoftCache against whichever peer is best at that figure.");
    page.table(
        "Collector",
        "Requests/s, ratio (≥ 1.1; Serial and Parallel ≥ 1.4)",
        "Hit rate, difference (≥ −0.02)",
        "Worst window over own mean (≥ 0.9)",
        "Longest stall, ratio (≤ 0.5)",
        "Worst window in the burst (≥ 0.45)",
        "Hit rate 10 s later over steady (≥ 0.95)");
    soft.forEach(
        (setup, caches) -> {
          Figures ours = requireNonNull(caches.get(Subject.OURS));
          Map<String, Figures> peers = peers(caches);
          double rate = ours.get("steady.rate") / range(peers, "steady.rate").getMax();
          double hit = ours.get("steady.hit") - range(peers, "steady.hit").getMax();
          double worst = ours.get("steady.worst") / ours.get("steady.hit");
          double stall = ours.get("steady.stall") / range(peers, "steady.stall").getMin();
          double burst = ours.get("burst.worst");
          double after = ours.get("after.hit") / ours.get("steady.hit");
          page.row(
              setup,
              judged(rate, 2, rate >= (setup.collector.matches("Serial|Parallel") ? 1.4 : 1.1)),
              judged(hit, 3, hit >= -0.02),
              judged(worst, 2, worst >= 0.9),
              judged(stall, 2, stall <= 0.5),
              judged(burst, 2, burst >= 0.45 && ours.survived()),
              judged(after, 2, after >= 0.95));
        });
  }

  static void header(Page page, String first) {
    page.table(
        first,
        "Cache",
        "Thousand requests/s",
        "Hit rate",
        "Worst window",
        "Longest stall, ms",
        "Worst window in the burst");
  }

  static void row(Page page, Object first, String cache, Figures figures) {
    page.row(
        first,
        cache,
        number(figures.get("steady.rate") / 1000, 0),
        number(figures.get("steady.hit"), 3),
        number(figures.get("steady.worst"), 2),
        number(figures.get("steady.stall"), 0),
        figures.survived() ? number(figures.get("burst.worst"), 2) : "out of memory");
  }

  private static void hindsight(
      Page page, Map<Setup, Map<String, Figures>> soft, Map<Setup, Map<Integer, Figures>> fixed) {
    page.add(
        "## Against a fixed size chosen with hindsight\n\nCaffeine ran once with each of "
            + FIXED_PERCENTS
            + " percent of the heap. For each phase the fastest that lived through it is taken.");
    page.table(
        "Collector",
        "Phase",
        "Best size",
        "That size in the burst",
        "Our requests/s, ratio",
        "Our hit rate, difference");
    fixed.forEach(
        (setup, sizes) -> {
          Figures ours = requireNonNull(requireNonNull(soft.get(setup)).get(Subject.OURS));
          for (String phase : List.of("steady", "burst")) {
            int percent = best(sizes, phase + ".rate");
            Figures best = requireNonNull(sizes.get(percent));
            page.row(
                setup,
                phase,
                percent + "%",
                best.survived() ? "survives" : "out of memory",
                number(ours.get(phase + ".rate") / best.get(phase + ".rate"), 2),
                number(ours.get(phase + ".hit") - best.get(phase + ".hit"), 3));
          }
        });
  }

  private static Map<String, Figures> peers(Map<String, Figures> caches) {
    Map<String, Figures> peers = new LinkedHashMap<>(caches);
    peers.remove(Subject.OURS);
    return peers;
  }

  private static DoubleSummaryStatistics range(Map<String, Figures> runs, String figure) {
    return runs.values().stream()
        .mapToDouble(run -> run.get(figure))
        .filter(Double::isFinite)
        .summaryStatistics();
  }

  private static <K> K best(Map<K, Figures> runs, String figure) {
    return Collections.max(
            runs.entrySet(),
            Comparator.comparingDouble(run -> run.getValue().values().getOrDefault(figure, 0.0)))
        .getKey();
  }
}
