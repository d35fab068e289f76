package io.refkit.benchmarks.hot;

import static io.refkit.benchmarks.report.Page.number;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MICROSECONDS;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.peers.WeakMap;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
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

/** Runs each operation for Refkit and its peers, on one thread and two, on each JDK. */
public final class HotPaths {
  private static final String DELIVERY = "delivery";
  private static final int HEAP_MEGABYTES = 1024;

  /** A peer, and the least ratio to it that is wanted on one thread and on two, or 0. */
  private record Peer(String name, double one, double two) {
    static Peer shown(String name) {
      return new Peer(name, 0, 0);
    }
  }

  private record Operation(String method, String title, String ours, List<Peer> peers) {}

  private record Column(Plan.Jdk jdk, int threads) {
    @Override
    public String toString() {
      return jdk + (threads == 1 ? ", one thread" : ", two threads");
    }
  }

  private static final List<Peer> TO_BEAT =
      WeakMap.PEERS.stream().map(name -> new Peer(name, 1, 1)).toList();

  private static final List<Operation> ALL =
      List.of(
          new Operation(
              "softHit",
              "Cache hit",
              Subject.OURS,
              List.of(new Peer("Spring", 1.2, 1.2), Peer.shown("Guava"), Peer.shown("Caffeine"))),
          new Operation(
              "weakGet",
              "Weak map: get",
              "Refkit",
              List.of(
                  new Peer("weak-lock-free", 1.5, 1.5),
                  new Peer("ConcurrentHashMap", 0.8, 0.8),
                  Peer.shown("WeakHashMap"))),
          new Operation("weakPutRemove", "Weak map: put, then remove", "Refkit", TO_BEAT),
          new Operation(
              "weakMix", "Weak map: nine gets to one put of a key that dies", "Refkit", TO_BEAT),
          new Operation(
              "registerClean",
              "Cleaner: register, then clean",
              "Refkit",
              List.of(new Peer("JDK", 1.2, 8))),
          new Operation(
              DELIVERY,
              "A million refs, from the collection to the consumers",
              "Refkit",
              List.of(new Peer("JDK", 0.7, 0.7))));

  private HotPaths() {}

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws Exception {
    page.add(
        "# Hot paths\n\nMillion operations a second, as medians of three JVMs. After a peer's figure comes Refkit's ratio to it.");
    List<Column> columns = new ArrayList<>();
    for (Plan.Jdk jdk : plan.jdks()) {
      columns.add(new Column(jdk, 1));
      columns.add(new Column(jdk, 2));
    }
    for (Operation operation : ALL) {
      Map<String, List<String>> rows = new LinkedHashMap<>();
      for (Column column : plan.quick() ? columns.subList(0, 1) : columns) {
        Map<String, Figures> all = measureAll(plan, operation, column);
        Figures ours = requireNonNull(all.get(operation.ours));
        cells(rows, operation.ours + " | ").add(number(ours.get("rate"), 1));
        if (!operation.method.equals(DELIVERY)) {
          cells(rows, "its bytes allocated | ").add(number(ours.get("bytes"), 0));
        }
        for (Peer peer : operation.peers) {
          double rate = requireNonNull(all.get(peer.name)).get("rate");
          double ratio = ours.get("rate") / rate;
          boolean met = ratio >= (column.threads == 1 ? peer.one : peer.two);
          cells(rows, peer.name + " | " + target(peer))
              .add(number(rate, 1) + " (" + Page.judged(ratio, 2, met) + ")");
        }
      }
      page.add("## " + operation.title);
      page.table(Stream.concat(Stream.of("Subject", "Target"), columns.stream()).toArray());
      rows.forEach(page::row);
    }
  }

  private static List<String> cells(Map<String, List<String>> rows, String head) {
    return rows.computeIfAbsent(head, any -> new ArrayList<>());
  }

  private static String target(Peer peer) {
    return peer.one == 0
        ? ""
        : peer.one + (peer.two == peer.one ? "" : "; " + peer.two + " on two");
  }

  private static Map<String, Figures> measureAll(Plan plan, Operation operation, Column column)
      throws Exception {
    List<String> subjects =
        Stream.concat(Stream.of(operation.ours), operation.peers.stream().map(Peer::name)).toList();
    return Figures.inTurns(plan, subjects, subject -> measure(plan, operation, subject, column));
  }

  private static Figures measure(Plan plan, Operation operation, String subject, Column column)
      throws IOException, InterruptedException, RunnerException {
    if (operation.method.equals(DELIVERY)) {
      return Figures.measure(
          column.jdk.jvm(HEAP_MEGABYTES, "G1"),
          Delivery.class,
          subject,
          column.threads,
          1_000_000,
          plan.quick() ? 1 : 5);
    }
    System.out.printf(
        "%tT %s %s, %s%n", System.currentTimeMillis(), operation.method, subject, column);
    // A cache has far more code to compile, on cores that the benchmark keeps busy.
    int warmUps = operation.ours.equals(Subject.OURS) ? 14 : 4;
    TimeValue iteration = TimeValue.milliseconds(plan.quick() ? 50 : 300);
    RunResult result =
        new Runner(
                new OptionsBuilder()
                    .include("Operations." + operation.method + "$")
                    .param("subject", subject)
                    .threads(column.threads)
                    .jvm(Path.of(column.jdk.home(), "bin", "java").toString())
                    .jvmArgs(
                        "-Xms" + HEAP_MEGABYTES + "m",
                        "-Xmx" + HEAP_MEGABYTES + "m",
                        "-XX:+UseG1GC",
                        "-XX:+AlwaysPreTouch")
                    .forks(1)
                    .warmupIterations(plan.quick() ? 0 : warmUps)
                    .warmupTime(iteration)
                    .measurementIterations(plan.quick() ? 1 : 4)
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
        Map.of("rate", result.getPrimaryResult().getScore(), "bytes", bytes), List.of(), true);
  }
}
