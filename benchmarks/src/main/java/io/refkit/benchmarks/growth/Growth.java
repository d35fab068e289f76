package io.refkit.benchmarks.growth;

import static io.refkit.benchmarks.report.Page.number;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.report.Comparison;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Jdk;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import io.refkit.benchmarks.report.Target;
import io.refkit.examples.race.ChildJvm;
import java.util.List;
import java.util.stream.Stream;

/** Each structure with millions of entries, in a heap that holds them with ease. */
public final class Growth {
  private static final int MILLION = 1_000_000;

  /**
   * SoftCache keeps its own structures under a tenth of the heap. Most of this is never touched.
   */
  private static final int HEAP_MEGABYTES_A_MILLION = 2600;

  /** A structure and its peers. The target is for our read time divided by the fastest peer's. */
  private record Family(String name, Jdk jdk, Target read, List<String> subjects) {}

  private Growth() {}

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws Exception {
    page.add("# Growth");
    page.add(
        "On G1. Bytes exclude keys and values. Reads are in random order. The pause is that of a full collection. "
            + Page.forks(plan.forks(2, 3)));
    for (Family family :
        List.of(
            new Family(
                "cache",
                plan.oldest(),
                Target.atMost(1.2),
                List.of(Subject.OURS, "Spring", "Guava", Subject.SOFT_VALUES)),
            new Family(
                "map",
                plan.oldest(),
                Target.NONE,
                List.of("Refkit", "WeakHashMap", "weak-lock-free", "Guava")),
            new Family("cleaner", plan.newest(), Target.NONE, List.of("Refkit", "JDK")))) {
      if (plan.wants(family.name)) {
        table(plan, page, family);
      }
    }
  }

  private static void table(Plan plan, Page page, Family family) throws Exception {
    page.add("## The " + family.name + ", " + family.jdk);
    page.table(
        "Entries",
        "Subject",
        "Bytes per entry",
        "Add, ns",
        "Read, ns",
        "Pause, ms",
        "Read time ÷ fastest peer's");
    String ours = family.subjects.get(0);
    List<String> peers = family.subjects.subList(1, family.subjects.size());
    for (int size :
        plan.byLength(List.of(1000), List.of(MILLION), List.of(MILLION, 10 * MILLION))) {
      int heap = HEAP_MEGABYTES_A_MILLION * Math.max(1, size / MILLION);
      ChildJvm jvm =
          family.jdk.jvm(
              heap,
              "G1",
              "-Xms" + Math.min(heap, 4096) + "m",
              "-Xmn1g",
              "-XX:MaxHeapFreeRatio=100");
      Comparison results =
          new Comparison(
                  plan, subject -> Figures.measure(jvm, Filling.class, family.name, subject, size))
              .rounds(plan.forks(2, 3), family.subjects);
      Target target = size <= MILLION ? family.read : Target.NONE;
      String ratio =
          page.figure(
              family.name + ", read time ÷ fastest peer's",
              results.ratio("read", ours, results.lowest("read", peers)),
              2,
              target);
      results.forEach(
          (subject, figures) ->
              page.row(
                  number(size, 0),
                  subject,
                  Stream.of("bytes", "add", "read", "pause")
                      .map(name -> figures.show(name, 0))
                      .toList(),
                  subject.equals(ours) ? ratio : ""));
    }
  }
}
