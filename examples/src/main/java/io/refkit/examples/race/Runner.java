package io.refkit.examples.race;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;

/** One cache's run, in its own JVM: it serves requests, and is the application that bursts. */
public final class Runner {
  /** So many reports are made in a run, one for each column of the chart. */
  static final int STEPS = 60;

  private final Cache<String, byte[]> cache;
  private final int burstPercent;
  private final Meter meter;
  private List<byte[]> application = List.of();
  private int step;
  private long loads;
  private long loadedBytes;

  /** Starts the clock, given the arguments that a {@link Race} passes to its children. */
  public Runner(Options options) {
    long start = System.nanoTime();
    cache = Contender.valueOf(options.text(Race.CACHE, "")).create(Race.fixedPercent(options));
    long createdMillis = (System.nanoTime() - start) / 1_000_000;
    burstPercent = Race.burstPercent(options);
    System.out.println(
        "collector: "
            + ManagementFactory.getGarbageCollectorMXBeans().stream()
                .map(bean -> bean.getName())
                .collect(Collectors.joining(", ")));
    System.out.println("the cache took " + createdMillis + " ms to create, with its class loading");
    meter = new Meter(); // last, so that the start-up does not pass for a stall
  }

  /** Serves one request. */
  public byte[] serve(String key, Function<String, byte[]> loader) {
    long before = loads;
    byte[] value =
        requireNonNull(
            cache.get(
                key,
                missing -> {
                  byte[] loaded = loader.apply(missing);
                  loads++;
                  loadedBytes += loaded.length;
                  return loaded;
                }));
    meter.count(loads == before);
    return value;
  }

  /** Returns how long it has run. */
  public double seconds() {
    return meter.seconds();
  }

  /** A cache that keeps no count is taken to hold average values, since a walk would use them. */
  private double heldBytes() {
    return cache
        .policy()
        .eviction()
        .map(eviction -> (double) eviction.weightedSize().orElseThrow())
        .orElse((double) cache.estimatedSize() * loadedBytes / Math.max(1, loads));
  }

  /** Reports, and holds the burst through the middle third, given how much of the run is done. */
  public void reached(double done) {
    while (step < STEPS && done * STEPS >= step + 1) {
      Map<String, Double> figures = meter.figures();
      figures.put("cache", heldBytes() / Runtime.getRuntime().maxMemory());
      figures.put("application", application.isEmpty() ? 0 : burstPercent / 100.0);
      ChildJvm.report(figures);
      if (++step == STEPS / 3) {
        application = Load.take(burstPercent);
      } else if (step == 2 * STEPS / 3) {
        application = List.of();
      }
    }
  }
}
