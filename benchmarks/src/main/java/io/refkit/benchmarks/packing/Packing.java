package io.refkit.benchmarks.packing;

import static io.refkit.benchmarks.packing.Subject.DEFLATER;
import static io.refkit.benchmarks.packing.Subject.EHCACHE;
import static io.refkit.benchmarks.packing.Subject.PLAIN;
import static io.refkit.benchmarks.packing.Subject.ZSTD;

import io.refkit.benchmarks.packing.Values.Kind;
import io.refkit.benchmarks.report.Comparison;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import io.refkit.benchmarks.report.Target;
import io.refkit.cache.SoftCache;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A cache that packs, beside the same cache without packing and Ehcache with an off-heap tier. */
public final class Packing {
  private static final int MISS_MICROS = 200;
  private static final int GARBAGE_BYTES = 2048;
  private static final Target STALL = Target.atMost(2);

  /** The last two are the least gains with each compressor, or 0 for none. */
  private record Row(
      String name,
      Kind kind,
      String collector,
      double heaps,
      int missMicros,
      double withDeflater,
      double withZstd) {
    boolean mayPack() {
      return kind != Kind.RANDOM && heaps > 1 && missMicros == MISS_MICROS;
    }

    boolean isCollectorRow() {
      return !collector.equals("G1");
    }
  }

  private static final List<Row> ROWS =
      List.of(
          new Row("Records, as Smile", Kind.RECORDS, "G1", 4, MISS_MICROS, 1.7, 2.5),
          new Row("Records on Parallel", Kind.RECORDS, "Parallel", 4, MISS_MICROS, 0, 0),
          new Row("Records on ZGC", Kind.RECORDS, "Z", 4, MISS_MICROS, 0, 0),
          new Row("Records, serialized", Kind.SERIALIZED_RECORDS, "G1", 4, MISS_MICROS, 0, 0),
          new Row("Jackson trees", Kind.TREES, "G1", 4, MISS_MICROS, 4, 5),
          new Row("Text of 4 KB", Kind.TEXT, "G1", 4, MISS_MICROS, 1, 1.3),
          new Row("Random bytes", Kind.RANDOM, "G1", 4, MISS_MICROS, 0.9, 0.9),
          new Row("Text, misses of 2 µs", Kind.TEXT, "G1", 4, 2, 0.9, 0.9),
          new Row("A working set that fits", Kind.RECORDS, "G1", 0.2, MISS_MICROS, 0.97, 0.97));

  private final Plan plan;
  private final Path folder;
  private final int megabytes;

  private Packing(Plan plan, Path folder) {
    this.plan = plan;
    this.folder = folder;
    this.megabytes = plan.byLength(64, 128, 192);
  }

  /** Measures, and fills the page. */
  public static void run(Plan plan, Page page) throws Exception {
    List<Row> rows = plan.quick() ? ROWS.subList(0, 1) : ROWS;
    Map<Row, Comparison> results = new LinkedHashMap<>();
    Path folder = Files.createTempDirectory("refkit-corpus");
    Packing packing = new Packing(plan, folder);
    try {
      Corpus.writeClasses(folder.resolve(Values.CLASSES_FILE));
      Corpus.writeText(folder.resolve(Values.TEXT_FILE));
      for (Row row : rows) {
        if ((plan.full() || row.kind != Kind.SERIALIZED_RECORDS) && plan.wants(row.name)) {
          results.put(row, packing.compare(row));
        }
      }
    } finally {
      Files.deleteIfExists(folder.resolve(Values.CLASSES_FILE));
      Files.deleteIfExists(folder.resolve(Values.TEXT_FILE));
      Files.delete(folder);
    }
    packing.describe(page);
    summarize(page, results);
    detail(page, results);
  }

  private Comparison compare(Row row) throws Exception {
    int valueBytes = valueBytes(row.kind);
    int keys = (int) (row.heaps * ((long) megabytes << 20) / valueBytes);
    Comparison.Run run =
        label -> {
          Subject subject =
              Stream.of(Subject.values())
                  .filter(s -> s.label.equals(label))
                  .findAny()
                  .orElseThrow();
          // The others hold what they can within the warm-up.
          boolean loadAll = !plan.quick() && subject != PLAIN && row.mayPack();
          return Figures.measure(
              plan.newest()
                  .jvm(subject.heapMegabytes(megabytes), row.collector, subject.flag(megabytes)),
              Service.class,
              List.of(folder, row.kind, subject, megabytes, valueBytes, keys),
              List.of(row.missMicros * 1000, row.heaps < 1 ? 0 : GARBAGE_BYTES),
              List.of(warmUpSeconds(), seconds(), loadAll));
        };
    List<String> subjects =
        Stream.of(Subject.values())
            .filter(
                each ->
                    each != EHCACHE || plan.full() || (!row.isCollectorRow() && row.withZstd > 1))
            .filter(each -> each != DEFLATER || plan.full() || !row.isCollectorRow())
            .map(each -> each.label)
            .toList();
    return new Comparison(plan, run).rounds(plan.forks(1, 3), subjects);
  }

  private double warmUpSeconds() {
    return plan.byLength(0.7, 6.0, 15.0);
  }

  private double seconds() {
    return plan.byLength(0.3, 4.0, 6.0);
  }

  /** Returns the mean size of an entry, as a cache measures it. */
  private int valueBytes(Kind kind) throws IOException {
    Values<?> values = Values.of(kind, folder);
    SoftCache<Integer, Object> sample = SoftCache.create();
    for (int key = 0; key < 500; key++) {
      sample.put(key, values.maker().apply(key));
    }
    sample.cleanUp();
    long bytes = sample.policy().eviction().orElseThrow().weightedSize().orElseThrow();
    return (int) (bytes / sample.estimatedSize());
  }

  private void describe(Page page) {
    page.add("# Packing");
    page.add(
        """
        One thread asks for keys by Zipf's law, on %s, with G1 unless the row names another \
        collector. Each cache has %d MB. The data is four times that, a miss takes %d µs, and a \
        request allocates %d bytes besides; the working set that fits is a fifth of the memory, \
        and its requests allocate nothing. Records and trees describe the JDK's classes, and text \
        is from its licences and resources. Ehcache has a heap of %d MB, the rest in its off-heap \
        tier, and the same codec. Where values shrink and misses are slow, the caches with two \
        tiers first load every key once. The warm-up is %.1f s, and the measurement %.1f s. A dash \
        stands for a run that was left out. %s
        """
            .formatted(
                plan.newest(),
                megabytes,
                MISS_MICROS,
                GARBAGE_BYTES,
                EHCACHE.heapMegabytes(megabytes),
                warmUpSeconds(),
                seconds(),
                Page.forks(plan.forks(1, 3))));
  }

  private static void summarize(Page page, Map<Row, Comparison> results) {
    page.add("Each figure is divided by that of SoftCache without packing:");
    page.table(
        "Values",
        "Requests/s with Deflater",
        "Requests/s with zstd-jni",
        "Requests/s of Ehcache",
        "Longest stall with Deflater",
        "Longest stall with zstd-jni");
    results.forEach(
        (row, caches) ->
            page.row(
                row.name,
                ratio(page, row, caches, "rate", DEFLATER, atLeast(row.withDeflater)),
                ratio(page, row, caches, "rate", ZSTD, atLeast(row.withZstd)),
                Page.number(caches.ratio("rate", EHCACHE.label, PLAIN.label), 2),
                ratio(page, row, caches, "stall", DEFLATER, STALL),
                ratio(page, row, caches, "stall", ZSTD, STALL)));
  }

  private static Target atLeast(double gain) {
    return gain == 0 ? Target.NONE : Target.atLeast(gain);
  }

  private static String ratio(
      Page page, Row row, Comparison caches, String figure, Subject subject, Target target) {
    String name = row.name + ", " + figure + " with " + subject.label;
    return caches.of(subject.label).survived()
        ? page.figure(name, caches.ratio(figure, subject.label, PLAIN.label), 2, target)
        : page.outOfMemory(name);
  }

  private static void detail(Page page, Map<Row, Comparison> results) {
    page.table(
        "Values",
        "Cache",
        "Requests/s",
        "Hit rate",
        "Longest stall, ms",
        "GC time, ms",
        "Bytes allocated per request");
    results.forEach(
        (row, caches) ->
            caches.forEach(
                (label, figures) ->
                    page.row(
                        row.name,
                        label,
                        figures.survived() ? figures.show("rate", 0) : "out of memory",
                        figures.show("hit", 3),
                        figures.show("stall", 0),
                        figures.show("gc", 0),
                        figures.show("allocated", 0))));
  }
}
