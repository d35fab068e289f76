package io.refkit.benchmarks.packing;

import com.sun.management.ThreadMXBean;
import io.refkit.examples.race.ChildJvm;
import io.refkit.examples.race.Load;
import io.refkit.examples.race.Meter;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One thread that serves skewed requests through one cache, in a JVM of its own. */
public final class Service {
  /** Written so that the JIT keeps what a request allocates. */
  static volatile @Nullable Object sink;

  private final SplittableRandom random = new SplittableRandom(1);
  private final Function<Integer, ?> cache;
  private final Integer[] keys;
  private final int garbageBytes;
  private long loads;

  private <V> Service(Values<V> values, String[] args) {
    Subject subject = Subject.valueOf(args[2]);
    int megabytes = Integer.parseInt(args[3]);
    int valueBytes = Integer.parseInt(args[4]);
    keys = IntStream.range(0, Integer.parseInt(args[5])).boxed().toArray(Integer[]::new);
    long missNanos = Long.parseLong(args[6]);
    garbageBytes = Integer.parseInt(args[7]);
    Function<Integer, V> loader =
        key -> {
          long end = System.nanoTime() + missNanos;
          V value = values.maker().apply(key);
          loads++;
          Load.spin(end - System.nanoTime());
          return value;
        };
    cache = subject.create(loader, values.codec(), megabytes, valueBytes);
  }

  /**
   * Takes the corpus's folder, the kind of value, the subject, its megabytes, a value's bytes, the
   * number of keys, a miss's nanoseconds, a request's garbage, the seconds to warm up and to
   * measure, and whether to load every key first.
   */
  public static void main(String[] args) throws IOException {
    Service service = new Service(Values.of(Values.Kind.valueOf(args[1]), Path.of(args[0])), args);
    if (Boolean.parseBoolean(args[10])) {
      service.loadAll();
    }
    service.serve(Double.parseDouble(args[8]));
    ChildJvm.report(service.serve(Double.parseDouble(args[9])));
  }

  /** Random requests would take minutes to meet the rare keys, which a large cache can hold. */
  private void loadAll() {
    for (int key = keys.length - 1; key >= 0; key--) {
      sink = cache.apply(keys[key]);
    }
  }

  private Map<String, Double> serve(double seconds) {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    Meter meter = new Meter();
    long allocated = threads.getCurrentThreadAllocatedBytes();
    long requests = 0;
    for (; meter.seconds() < seconds; requests++) {
      meter.count(request());
    }
    allocated = threads.getCurrentThreadAllocatedBytes() - allocated;
    Map<String, Double> figures = meter.figures();
    figures.put("allocated", (double) allocated / requests);
    return figures;
  }

  private boolean request() {
    long before = loads;
    sink = cache.apply(keys[Load.zipf(random, keys.length)]);
    if (garbageBytes > 0) {
      sink = new byte[garbageBytes];
    }
    return loads == before;
  }
}
