package io.refkit.benchmarks.outage;

import static io.refkit.benchmarks.report.Page.number;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import io.refkit.benchmarks.report.Comparison;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import io.refkit.cache.SoftCache;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.logging.Level;
import java.util.logging.Logger;

/** A service whose back end fails for 30 s. Time is simulated, since only counts are reported. */
public final class Outage {
  private static final String PEER = "Caffeine";
  private static final String PLAIN = "SoftCache";
  private static final String STALE = "staleIfError";

  private static final long BEGINS = SECONDS.toNanos(120);
  private static final long ENDS = BEGINS + SECONDS.toNanos(30);
  private static final long LAST = ENDS + SECONDS.toNanos(60);
  private static final int KEYS = 1000;

  /** A cache's settings, in the spec that both makes read, and its requests a second. */
  private record Service(String spec, int rate) {}

  private long now;
  private long callsInOutage;

  private Outage() {}

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws Exception {
    page.add("# An outage");
    page.add(
        """
        A service reads %,d keys, the popular ones far more often, through a loading cache. After two minutes its back end
        fails every call for 30 s. Time is simulated, and a call takes none. The subject `staleIfError` is a `SoftCache` with
        `staleIfError=10m`. The last column is how long after the recovery an answer was still older than its expiry.
        """
            .formatted(KEYS));
    page.table(
        "Settings",
        "Requests a second",
        "Subject",
        "Answered in the outage, %",
        "Calls to the back end in the outage",
        "Last stale answer, s");
    Logger peersLog = Logger.getLogger("com.github.benmanes.caffeine");
    peersLog.setLevel(Level.OFF); // it logs each refresh that fails
    try {
      for (int rate : plan.byLength(List.of(20), List.of(20, 2000), List.of(20, 2000))) {
        row(plan, page, new Service("expireAfterWrite=10s", rate));
        row(plan, page, new Service("expireAfterWrite=20s,refreshAfterWrite=10s", rate));
      }
    } finally {
      peersLog.setLevel(null);
    }
  }

  private static void row(Plan plan, Page page, Service service) throws Exception {
    if (plan.wants(service.spec)) {
      // Without staleIfError, SoftCache too would log each refresh that fails.
      List<String> subjects =
          service.spec.contains("refresh") ? List.of(PEER, STALE) : List.of(PEER, PLAIN, STALE);
      new Comparison(plan, subject -> new Outage().serve(subject, service))
          .rounds(1, subjects)
          .forEach(
              (subject, figures) ->
                  page.row(
                      "`" + service.spec + "`",
                      number(service.rate, 0),
                      subject,
                      figures.show("answered", 1),
                      figures.show("calls", 0),
                      figures.show("lag", 1)));
    }
  }

  private Figures serve(String subject, Service service) {
    LoadingCache<Integer, Long> cache = build(subject, service.spec);
    long life = cache.policy().expireAfterWrite().orElseThrow().getExpiresAfter().toNanos();
    SplittableRandom random = new SplittableRandom(1);
    long asked = 0;
    long answered = 0;
    long lastStale = ENDS;
    for (; now < LAST; now += SECONDS.toNanos(1) / service.rate) {
      int key = (int) Math.pow(KEYS + 1, random.nextDouble()); // the density falls as 1 / key
      asked += isDown() ? 1 : 0;
      try {
        long loadedAt = cache.get(key);
        answered += isDown() ? 1 : 0;
        lastStale = now - loadedAt > life ? Math.max(lastStale, now) : lastStale;
      } catch (IllegalStateException down) {
        // The request is not answered.
      }
    }
    Map<String, Double> figures =
        Map.of(
            "answered",
            100.0 * answered / asked,
            "calls",
            (double) callsInOutage,
            "lag",
            lastStale == ENDS ? Double.NaN : (lastStale - ENDS) / 1e9);
    return new Figures(List.of(figures), List.of(figures), true);
  }

  private LoadingCache<Integer, Long> build(String subject, String spec) {
    if (subject.equals(PEER)) {
      return Caffeine.from(spec).ticker(() -> now).executor(Runnable::run).build(this::load);
    }
    SoftCache.Builder<Object, Object> builder =
        SoftCache.from(spec).ticker(() -> now).executor(Runnable::run);
    return (subject.equals(STALE) ? builder.staleIfError(Duration.ofMinutes(10)) : builder)
        .build(this::load);
  }

  private boolean isDown() {
    return now >= BEGINS && now < ENDS;
  }

  /** Every key's value is the time at which it was loaded. */
  private Long load(Integer key) {
    if (isDown()) {
      callsInOutage++;
      throw new IllegalStateException("The back end is down, and cannot give " + key);
    }
    return now;
  }
}
