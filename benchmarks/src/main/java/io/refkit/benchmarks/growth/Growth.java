package io.refkit.benchmarks.growth;

import static io.refkit.benchmarks.report.Page.number;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;

/** Each structure at several sizes, in a heap that holds the largest with ease. */
public final class Growth {
  /**
   * SoftCache keeps its own structures under a tenth of the heap. Most of this is never touched.
   */
  private static final int HEAP_MEGABYTES = 26_000;

  private static final String[] FLAGS = {
    "-Xms4g",
    "-Xmn1g",
    "-XX:MaxHeapFreeRatio=100",
    "-Djol.magicFieldOffset=true",
    "-Djdk.attach.allowAttachSelf=true"
  };

  private Growth() {}

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws IOException, InterruptedException {
    page.add(
        "# Growth\n\nSingle runs on G1. Bytes leave out the keys and values. The pause is that of a full collection.");
    List<Integer> sizes = List.of(Filling.JOL_ENTRIES, 1_000_000, 10_000_000);
    table(
        plan,
        page,
        plan.oldest(),
        "map",
        sizes,
        "Refkit",
        "WeakHashMap",
        "weak-lock-free",
        "Guava",
        "Caffeine");
    table(plan, page, plan.oldest(), "cache", sizes, Subject.OURS, "Spring", "Guava", "Caffeine");
    table(
        plan,
        page,
        plan.newest(),
        "cleaner",
        List.of(100_000, 1_000_000, 5_000_000, 10_000_000),
        "Refkit",
        "JDK");
  }

  private static void table(
      Plan plan, Page page, Plan.Jdk jdk, String family, List<Integer> sizes, String... subjects)
      throws IOException, InterruptedException {
    page.add("## The " + family + ", " + jdk);
    page.table("Entries", "Subject", "Bytes an entry", "Add, ns", "Read, ns", "Pause, ms");
    for (int size : plan.quick() ? List.of(1000) : sizes) {
      for (String subject : subjects) {
        Figures figures =
            Figures.measure(
                jdk.jvm(HEAP_MEGABYTES, "G1", FLAGS), Filling.class, family, subject, size);
        page.row(
            number(size, 0),
            subject,
            Stream.of("bytes", "add", "read", "pause")
                .map(name -> number(figures.get(name), 0))
                .toList());
      }
    }
  }
}
