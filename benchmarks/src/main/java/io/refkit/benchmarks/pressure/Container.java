package io.refkit.benchmarks.pressure;

import static io.refkit.benchmarks.peers.Subject.OURS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.report.Comparison;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import io.refkit.benchmarks.report.Target;
import io.refkit.examples.race.ChildJvm;
import io.refkit.examples.race.Load;
import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.UnaryOperator;

/** The peak resident memory of a service whose maximum heap does not fit its container. */
public final class Container {
  private static final int LIMIT_MEGABYTES = 512;
  private static final int HEAP_MEGABYTES = LIMIT_MEGABYTES * 3 / 4;

  /** Stands for the classes, code, stacks and buffers of a framework. */
  private static final int OFF_HEAP_MEGABYTES = 120;

  private static final int REQUESTS_PER_MILLISECOND = 25;
  private static final Path STATUS = Path.of("/proc/self/status");

  private Container() {}

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws Exception {
    double seconds = plan.byLength(0.5, 20.0, 60.0);
    page.add("# In a container");
    page.add(
        """
        A service has a heap of up to %d MB and holds %d MB outside it, under a limit of %d MB that \
        is given as `-XX:MaxRAM` and not enforced. It serves up to %,d requests a second for %s s, \
        with the keys and records of the pressure workload. A peak above the limit means that the \
        kernel would have killed it. Only Linux reports the peak. %s\
        """
            .formatted(
                HEAP_MEGABYTES,
                OFF_HEAP_MEGABYTES,
                LIMIT_MEGABYTES,
                1000 * REQUESTS_PER_MILLISECOND,
                Page.number(seconds, 1),
                Page.forks(plan.forks(1, 2))));
    page.table("Collector", "Cache", "Peak resident MB", "Entries", "Hit rate in the second half");
    for (String collector : plan.quick() ? List.of("G1") : List.of("G1", "Serial")) {
      String row = collector + ", " + plan.oldest();
      if (plan.wants(row)) {
        ChildJvm jvm =
            plan.oldest()
                .jvm(HEAP_MEGABYTES, collector, "-Xms8m", "-XX:MaxRAM=" + LIMIT_MEGABYTES + "m");
        new Comparison(plan, cache -> Figures.measure(jvm, Container.class, cache, seconds))
            .rounds(plan.forks(1, 2), List.of(OURS, Subject.SOFT_VALUES, Workload.fixed(5)))
            .forEach(
                (cache, figures) ->
                    page.row(
                        row,
                        cache,
                        page.figure(
                            row + ", peak resident MB",
                            figures.most("peak"),
                            0,
                            cache.equals(OURS) ? Target.atMost(LIMIT_MEGABYTES) : Target.NONE),
                        figures.show("entries", 0),
                        figures.show("hit", 3)));
      }
    }
    page.add("Caffeine with a percentage is a strong cache that fills that part of the heap.");
  }

  /** Runs the service. Takes the subject and the seconds. */
  public static void main(String[] args) throws IOException {
    ByteBuffer offHeap = ByteBuffer.allocateDirect(OFF_HEAP_MEGABYTES << 20);
    Subject cache = Workload.create(args[0]);
    double half = Double.parseDouble(args[1]) / 2;
    serve(cache, half);
    Map<String, Double> figures = new HashMap<>();
    figures.put("hit", serve(cache, half));
    figures.put("entries", (double) cache.size().getAsLong());
    for (String line : Files.exists(STATUS) ? Files.readAllLines(STATUS) : List.<String>of()) {
      if (line.startsWith("VmHWM:")) {
        figures.put("peak", Double.parseDouble(line.replaceAll("\\D", "")) / 1024);
      }
    }
    ChildJvm.report(figures);
    Reference.reachabilityFence(offHeap);
  }

  /** Returns the hit rate. */
  private static double serve(Subject cache, double seconds) {
    SplittableRandom random = new SplittableRandom();
    long[] misses = {0};
    UnaryOperator<Object> loader =
        key -> {
          misses[0]++;
          return Product.of((Integer) key);
        };
    long requests = 0;
    for (long start = System.nanoTime(); System.nanoTime() - start < seconds * 1e9; ) {
      for (int i = 0; i < REQUESTS_PER_MILLISECOND; i++, requests++) {
        cache.get(Load.zipf(random, Workload.KEYS), loader);
      }
      long due = start + MILLISECONDS.toNanos(requests / REQUESTS_PER_MILLISECOND);
      LockSupport.parkNanos(due - System.nanoTime());
    }
    return 1 - (double) misses[0] / Math.max(1, requests);
  }
}
