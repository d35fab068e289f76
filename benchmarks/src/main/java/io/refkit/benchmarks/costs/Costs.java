package io.refkit.benchmarks.costs;

import static io.refkit.benchmarks.peers.Subject.BOUNDED;
import static io.refkit.benchmarks.peers.Subject.OURS;
import static io.refkit.benchmarks.peers.Subject.SOFT_VALUES;
import static io.refkit.benchmarks.report.Target.NONE;
import static io.refkit.benchmarks.report.Target.atMost;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.report.Comparison;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import io.refkit.benchmarks.report.Target;
import io.refkit.examples.race.ChildJvm;
import java.util.List;

/** Costs that JMH cannot measure, because they are bytes or are paid only once. */
public final class Costs {
  /** A figure, with targets for itself and for its ratio to the peer's. */
  private record Row(String title, String figure, int decimals, Target own, Target ratio) {}

  private record Work(
      Class<?> main, ChildJvm jvm, int amount, String ours, String peer, List<Row> rows) {
    Work(Class<?> main, ChildJvm jvm, int amount, String peer, List<Row> rows) {
      this(main, jvm, amount, OURS, peer, rows);
    }
  }

  private Costs() {}

  private static List<Work> all(Plan plan) {
    // Serial counts the heap's use to the byte, if it is told to leave no dead objects.
    ChildJvm exact = plan.oldest().jvm(1024, "Serial", "-XX:MarkSweepDeadRatio=0", "-XX:-UseTLAB");
    return List.of(
        new Work(
            EntryBytes.class,
            exact,
            plan.quick() ? 1000 : 100_000,
            SOFT_VALUES,
            List.of(
                new Row(
                    "Bytes per entry, before the first eviction", "before", 1, atMost(80), NONE),
                new Row("Bytes per entry, after many evictions", "after", 1, atMost(105), NONE))),
        new Work(
            EntryBytes.class,
            exact,
            plan.quick() ? 1000 : 100_000,
            Subject.STRONG,
            BOUNDED,
            List.of(
                new Row(
                    "Bytes per entry with strong values, after many evictions",
                    "after",
                    1,
                    NONE,
                    atMost(1)))),
        new Work(
            SmallCacheBytes.class,
            exact,
            plan.quick() ? 20 : 2000,
            BOUNDED,
            List.of(
                new Row(
                    "Bytes of a cache of five entries that has evicted",
                    "bytes",
                    0,
                    NONE,
                    atMost(2)))),
        new Work(
            ShortLived.class,
            plan.oldest().jvm(512, "G1"),
            plan.byLength(50, 3000, 5000),
            SOFT_VALUES,
            List.of(
                new Row("A short-lived cache with 500 puts, µs", "micros", 0, NONE, atMost(3)))),
        new Work(
            FirstCache.class,
            plan.oldest().jvm(512, "G1"),
            1,
            BOUNDED,
            List.of(new Row("A program's first cache, ms", "millis", 0, NONE, atMost(2)))),
        new Work(
            HugeGraph.class,
            // No collection falls into the put.
            plan.oldest().jvm(3072, "G1", "-Xmn1536m"),
            plan.quick() ? 10_000 : 10_000_000,
            SOFT_VALUES,
            List.of(new Row("One put of ten million objects, ms", "millis", 2, atMost(10), NONE))));
  }

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws Exception {
    int forks = plan.forks(3, 5);
    page.add("# Costs\n\nOn " + plan.oldest() + ". " + Page.forks(forks));
    page.table("Cost", "SoftCache", "Peer", "Peer's figure", "SoftCache ÷ peer");
    for (Work work : all(plan)) {
      List<Row> rows = work.rows.stream().filter(row -> plan.wants(row.title)).toList();
      Comparison results =
          new Comparison(
                  plan, subject -> Figures.measure(work.jvm, work.main, subject, work.amount))
              .rounds(rows.isEmpty() ? 0 : forks, List.of(work.ours, work.peer));
      for (Row row : rows) {
        Figures ours = results.of(work.ours);
        page.check(row.title, ours.get(row.figure), row.own);
        page.row(
            row.title,
            ours.show(row.figure, row.decimals),
            work.peer,
            results.of(work.peer).show(row.figure, row.decimals),
            page.figure(
                row.title + " ÷ " + work.peer,
                results.ratio(row.figure, work.ours, work.peer),
                2,
                row.ratio));
      }
    }
  }
}
