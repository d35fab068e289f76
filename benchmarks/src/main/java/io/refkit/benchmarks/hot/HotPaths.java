package io.refkit.benchmarks.hot;

import static io.refkit.benchmarks.peers.Subject.BOUNDED;
import static io.refkit.benchmarks.peers.Subject.OURS;
import static io.refkit.benchmarks.peers.Subject.STRONG;
import static io.refkit.benchmarks.report.Page.number;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MICROSECONDS;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.report.Comparison;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Jdk;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import io.refkit.benchmarks.report.Target;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Runs each operation for Refkit and its peers. */
public final class HotPaths {
  private static final String DELIVERY = "delivery";
  private static final String REFKIT = "Refkit";
  private static final int HEAP_MEGABYTES = 512;

  /** A peer, and the least ratio to it that is wanted on one thread and on two. */
  private record Peer(String name, double one, double two) {
    Peer(String name, double least) {
      this(name, least, least);
    }
  }

  /** A benchmark method, which runs on every number of threads up to its own. */
  private record Operation(
      String title, String method, String setting, int threads, String ours, List<Peer> peers) {
    Operation(String title, String method, int threads, String ours, Peer... peers) {
      this(title, method, "", threads, ours, List.of(peers));
    }

    static Operation hit(String title, Settings setting) {
      return new Operation(title, "hit", setting.name(), 1, OURS, List.of(new Peer(BOUNDED, 1)));
    }
  }

  private record Row(Operation operation, int threads, Jdk jdk) {
    @Override
    public String toString() {
      return operation.title + (threads == 1 ? ", one thread, " : ", two threads, ") + jdk;
    }
  }

  private static final List<Operation> ALL =
      List.of(
          new Operation("Hot hit", "hit", 2, OURS, new Peer("Spring", 1.5), new Peer(BOUNDED, 2.5)),
          Operation.hit("Hit with expireAfterWrite", Settings.EXPIRE_AFTER_WRITE),
          Operation.hit("Hit with expireAfterAccess", Settings.EXPIRE_AFTER_ACCESS),
          Operation.hit("Hit with an Expiry", Settings.EXPIRE_AFTER),
          Operation.hit("Hit with refreshAfterWrite", Settings.REFRESH_AFTER_WRITE),
          Operation.hit("Hit on an async cache", Settings.ASYNC),
          new Operation("Full cache: 75% reads", "mix", 2, OURS, new Peer(BOUNDED, 1.2)),
          new Operation("Full cache: writes", "write", 2, OURS, new Peer(BOUNDED, 1)),
          new Operation("Full cache: new keys", "insert", 2, OURS, new Peer(BOUNDED, 1)),
          new Operation(
              "Full cache, strong values: writes", "write", 2, STRONG, new Peer(BOUNDED, 1.5)),
          new Operation(
              "Full cache, strong values: new keys", "insert", 2, STRONG, new Peer(BOUNDED, 1.5)),
          new Operation("Put of a graph", "putGraph", 1, OURS, new Peer(Subject.WEIGHED, 1 / 1.5)),
          new Operation("Lease and close", "lease", 2, OURS, new Peer("Caffeine-compute", 1)),
          new Operation(
              "Weak get",
              "weakGet",
              2,
              REFKIT,
              new Peer("weak-lock-free", 1.5),
              new Peer("ConcurrentHashMap", 0.85)),
          new Operation(
              "Weak put and remove", "weakPutRemove", 2, REFKIT, new Peer("weak-lock-free", 1)),
          new Operation(
              "Weak map: 10% dying keys", "weakMix", 1, REFKIT, new Peer("weak-lock-free", 1)),
          new Operation("Register and clean", "registerClean", 2, REFKIT, new Peer("JDK", 1.2, 8)),
          new Operation("Delivery of references", DELIVERY, 2, REFKIT, new Peer("JDK", 0.9)));

  private final Plan plan;
  private final int iterationMillis;
  private final int iterations;

  private HotPaths(Plan plan) {
    this.plan = plan;
    this.iterationMillis = plan.byLength(50, 200, 300);
    this.iterations = plan.byLength(1, 2, 4);
  }

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws Exception {
    new HotPaths(plan).fill(page);
  }

  private void fill(Page page) throws Exception {
    int forks = plan.forks(3, 5);
    page.add("# Hot paths");
    page.add(
        "Million operations per second, measured for %,d ms. The warm-up is %,d ms for a cache, %,d ms if it has two threads, and otherwise %,d ms. %s"
            .formatted(
                iterations * iterationMillis,
                warmUps(true, 1) * iterationMillis,
                warmUps(true, 2) * iterationMillis,
                warmUps(false, 1) * iterationMillis,
                Page.forks(forks)));
    page.table("Operation", "Refkit", "Bytes allocated", "Peer", "Peer's figure", "Refkit ÷ peer");
    for (Row row : rows()) {
      Operation operation = row.operation;
      Comparison results =
          new Comparison(plan, subject -> measure(row, subject))
              .rounds(
                  forks,
                  Stream.concat(Stream.of(operation.ours), operation.peers.stream().map(Peer::name))
                      .toList());
      Figures ours = results.of(operation.ours);
      for (Peer peer : operation.peers) {
        Target target = Target.atLeast(row.threads == 1 ? peer.one : peer.two);
        page.row(
            row,
            ours.show("rate", 2),
            number(ours.get("bytes"), 0),
            peer.name,
            results.of(peer.name).show("rate", 2),
            page.figure(
                row + " ÷ " + peer.name,
                results.ratio("rate", operation.ours, peer.name),
                2,
                target));
      }
    }
  }

  /** A cache has far more code to compile, and a second thread may take the compiler's core. */
  private int warmUps(boolean cache, int threads) {
    return cache ? plan.byLength(0, threads == 1 ? 10 : 28, 24) : plan.byLength(0, 3, 4);
  }

  private List<Row> rows() {
    List<Row> rows = new ArrayList<>();
    for (Operation operation : ALL) {
      // The oldest JDK compiles the hit differently.
      for (Jdk jdk :
          plan.full() || operation.equals(ALL.get(0)) ? plan.jdks() : List.of(plan.newest())) {
        for (int threads = 1; threads <= (plan.quick() ? 1 : operation.threads); threads++) {
          rows.add(new Row(operation, threads, jdk));
        }
      }
    }
    return rows.stream().filter(plan::wants).toList();
  }

  private Figures measure(Row row, String subject) throws Exception {
    return row.operation.method.equals(DELIVERY)
        ? Figures.measure(
            row.jdk.jvm(2 * HEAP_MEGABYTES, "G1"),
            Delivery.class,
            subject,
            row.threads,
            plan.quick() ? 10_000 : 1_000_000,
            plan.byLength(1, 3, 5))
        : byJmh(row, subject);
  }

  private Figures byJmh(Row row, String subject) throws RunnerException {
    System.out.printf("%tT %s: %s%n", System.currentTimeMillis(), row, subject);
    List<String> flags =
        new ArrayList<>(List.of("-Xms" + HEAP_MEGABYTES + "m", "-Xmx" + HEAP_MEGABYTES + "m"));
    flags.addAll(row.jdk.jvm(HEAP_MEGABYTES, "G1", "-XX:+AlwaysPreTouch").flags());
    if (row.jdk.version().feature() >= 24) {
      flags.add("--sun-misc-unsafe-memory-access=allow"); // or JMH's own use warns in every fork
    }
    TimeValue iteration = TimeValue.milliseconds(iterationMillis);
    RunResult result =
        new Runner(
                new OptionsBuilder()
                    .include("Operations\\." + row.operation.method + "$")
                    .param("subject", subject)
                    .param("setting", row.operation.setting)
                    .threads(row.threads)
                    .jvm(Path.of(row.jdk.home(), "bin", "java").toString())
                    .jvmArgs(flags.toArray(String[]::new))
                    .forks(1)
                    .warmupIterations(warmUps(row.operation.ours.startsWith(OURS), row.threads))
                    .warmupTime(iteration)
                    .measurementIterations(iterations)
                    .measurementTime(iteration)
                    .timeUnit(MICROSECONDS)
                    .addProfiler(GCProfiler.class)
                    .shouldFailOnError(true)
                    .verbosity(VerboseMode.SILENT)
                    .build())
            .runSingle();
    double bytes =
        requireNonNull(result.getSecondaryResults().get("gc.alloc.rate.norm")).getScore();
    return new Figures(
        List.of(Map.of("rate", result.getPrimaryResult().getScore(), "bytes", bytes)),
        List.of(),
        true);
  }
}
