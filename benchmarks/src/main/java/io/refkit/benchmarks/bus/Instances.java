package io.refkit.benchmarks.bus;

import static io.refkit.benchmarks.bus.ReadRate.LOCAL;
import static io.refkit.benchmarks.bus.ReadRate.ON_BUS;
import static io.refkit.benchmarks.bus.ReadRate.REDIS;
import static io.refkit.benchmarks.report.Page.number;

import io.refkit.benchmarks.report.Comparison;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import io.refkit.benchmarks.report.Target;
import io.refkit.examples.race.ChildJvm;
import io.refkit.servers.PostgresServer;
import io.refkit.servers.RedisServer;
import io.refkit.servers.Server;
import java.util.List;
import java.util.concurrent.Callable;

/**
 * The bus's cost for a hit, its delay and its traffic. It starts the servers that are installed.
 */
public final class Instances {
  private final Plan plan;
  private final Page page;

  private Instances(Plan plan, Page page) {
    this.plan = plan;
    this.page = page;
  }

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws Exception {
    page.add("# Several instances");
    page.add(
        "On %s and G1. The servers run on the same machine, and are reached through loopback."
            .formatted(plan.newest()));
    Instances instances = new Instances(plan, page);
    instances.hits();
    instances.delays();
    instances.traffic();
  }

  private ChildJvm jvm(Server server) {
    return plan.newest().jvm(256, "G1", "-Drefkit.server=" + server.address());
  }

  private void hits() throws Exception {
    page.add("## Hits");
    if (!RedisServer.isInstalled()) {
      page.add(leftOut("Redis"));
      return;
    }
    int forks = plan.forks(5, 9);
    int millis = plan.byLength(10, 700, 2_000);
    page.add(
        ("Thousand reads a second by one thread, of %,d keys in random order, over %,d ms after a"
                + " warm-up twice as long. Each Redis `GET` waits for its answer, through Lettuce. %s")
            .formatted(ReadRate.KEYS, millis, Page.forks(forks)));
    page.table(
        "Keys",
        "On a bus",
        "Without a bus",
        "Redis `GET`",
        "Time of a hit, on a bus ÷ without",
        "Reads on a bus ÷ Redis's");
    try (Server redis = RedisServer.with()) {
      for (String type : plan.quick() ? List.of("Long") : List.of("String", "Long")) {
        String row = "Hit, " + type + " keys";
        if (plan.wants(row)) {
          Comparison rates =
              new Comparison(
                      plan,
                      subject -> Figures.measure(jvm(redis), ReadRate.class, subject, type, millis))
                  .rounds(forks, List.of(ON_BUS, LOCAL, REDIS));
          double cost = rates.ratio("rate", LOCAL, ON_BUS);
          double gain = rates.ratio("rate", ON_BUS, REDIS);
          page.row(
              "`" + type + "`",
              rates.of(ON_BUS).show("rate", 1e3, 0),
              rates.of(LOCAL).show("rate", 1e3, 0),
              rates.of(REDIS).show("rate", 1e3, 1),
              page.figure(row + ", time on a bus ÷ without", cost, 2, Target.atMost(1.2)),
              page.figure(row + ", reads ÷ Redis's", gain, 0, Target.atLeast(100)));
        }
      }
    }
  }

  private void delays() throws Exception {
    int forks = plan.forks(2, 5);
    int count = plan.byLength(10, 1_000, 5_000);
    page.add("## Delay of an invalidation");
    page.add(
        ("Milliseconds from the call of `invalidate` to the first miss in a cache on another bus,"
                + " in the same JVM. There are %,d invalidations, %d ms apart, after as many to"
                + " warm up. %s")
            .formatted(count, Delay.PAUSE_MILLIS, Page.forks(forks)));
    page.table("Server", "Median", "99th percentile");
    if (!plan.quick()) { // the hits have shown that a bus on Redis works
      delay("Redis", RedisServer.isInstalled(), RedisServer::with, forks, count);
    }
    delay("PostgreSQL", PostgresServer.isInstalled(), PostgresServer::new, forks, count);
  }

  private void delay(String name, boolean installed, Callable<Server> start, int forks, int count)
      throws Exception {
    if (!installed) {
      page.row(leftOut(name), "", "");
    } else if (plan.wants("Delay through " + name)) {
      try (Server server = start.call()) {
        Figures delay =
            new Comparison(plan, subject -> Figures.measure(jvm(server), Delay.class, count))
                .rounds(forks, List.of(ON_BUS))
                .of(ON_BUS);
        page.row(name, delay.show("median", 2), delay.show("p99", 2));
      }
    }
  }

  private static String leftOut(String server) {
    return server + " is not installed, so this was not measured.";
  }

  private void traffic() throws Exception {
    int seconds = plan.byLength(1, 5, 20);
    page.add("## Traffic of " + Traffic.INSTANCES + " instances");
    page.add(
        ("Per second, from %d s of the protocol in simulated time, with the default bound. Each"
                + " write is of a new key, on a random instance. Every instance receives every"
                + " message. Bytes exclude the server's framing, and PostgreSQL's Base64 adds a third.")
            .formatted(seconds));
    page.table(
        "Writes of all instances",
        "Messages published",
        "kB published",
        "Messages delivered",
        "kB delivered");
    for (int writes : plan.quick() ? List.of(100) : List.of(0, 100, 1_000, 10_000, 100_000)) {
      if (plan.wants("Traffic of " + writes + " writes")) {
        Figures sent =
            new Comparison(
                    plan,
                    subject ->
                        new Figures(List.of(Traffic.measure(writes, seconds)), List.of(), true))
                .rounds(1, List.of(ON_BUS))
                .of(ON_BUS);
        page.row(
            number(writes, 0),
            sent.show("messages", 0),
            sent.show("bytes", 1e3, 1),
            number(sent.get("messages") * Traffic.INSTANCES, 0),
            number(sent.get("bytes") * Traffic.INSTANCES / 1e3, 0));
      }
    }
  }
}
