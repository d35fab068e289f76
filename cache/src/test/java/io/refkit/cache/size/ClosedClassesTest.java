package io.refkit.cache.size;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.AsyncCache;
import io.refkit.cache.SoftCache;
import io.refkit.cache.SoftCaches;
import io.refkit.cache.internal.size.Size;
import io.refkit.cache.internal.size.Sizer;
import io.refkit.cache.size.Samples.Pair;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.io.StringReader;
import java.lang.ref.Reference;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.openjdk.jol.info.GraphStats;

/** Values with JDK classes in them that are closed to reflection, in a JVM with no flag. */
class ClosedClassesTest {
  public static void main(String[] args) throws Exception {
    Scenarios.run(ClosedClassesTest.class, args);
  }

  @Test
  void sizesAreWithin25PercentOfJol() {
    AccuracyTest.withJol(ClosedClassesTest.class).run("compareWithJol");
  }

  /** Compares what a third value adds to two others, which leaves out the JDK's constants. */
  static void compareWithJol() throws Exception {
    AccuracyTest.learnLayout();
    record Measured(List<Object> values, long size) {}
    Map<String, Measured> all = new LinkedHashMap<>();
    for (var sample : ClosedSamples.all().entrySet()) {
      var sizer = new Sizer();
      List<Object> values = new ArrayList<>();
      long size = 0;
      for (int i = 0; i < 3; i++) {
        values.add(sample.getValue().make(i));
        size = sizer.estimate(values.get(i), i);
      }
      all.put(sample.getKey(), new Measured(values, size));
    }

    // Only now, because JOL opens the JDK's packages.
    List<String> wrong = new ArrayList<>();
    all.forEach(
        (name, measured) -> {
          long real =
              GraphStats.parseInstance(measured.values().toArray()).totalSize()
                  - GraphStats.parseInstance(measured.values().subList(0, 2).toArray()).totalSize();
          long bytes = Size.bytes(measured.size());
          if (Math.abs(bytes - real) > 0.25 * real) {
            wrong.add(name + " has " + real + " bytes, not " + bytes);
          }
          if (!Size.isComplete(measured.size())) {
            wrong.add(name + " is guessed");
          }
        });
    assertEquals(List.of(), wrong);
  }

  @Test
  void loaderPutAndFutureAccountAlike() throws Exception {
    var samples = ClosedSamples.all();
    for (String name : List.of("message 100", "image 2", "document 400", "properties 300")) {
      double measured = (double) Size.bytes(new Sizer().estimate(samples.get(name).make(1), 1));
      List<BiConsumer<AsyncCache<Integer, Object>, Object>> ways =
          List.of(
              (cache, value) -> cache.synchronous().put(1, value),
              (cache, value) ->
                  assertSame(
                      value,
                      cache.synchronous().get(1, key -> List.of(value, new byte[1 << 20]).get(0))),
              (cache, value) -> {
                var future = new CompletableFuture<>();
                cache.put(1, future);
                future.complete(value);
              });
      for (var way : ways) {
        AsyncCache<Integer, Object> cache =
            SoftCache.builder().executor(Runnable::run).buildAsync();
        Object value = samples.get(name).make(1);
        way.accept(cache, value);
        long accounted = ((SoftCache<?, ?>) cache.synchronous()).memoryStats().estimatedBytes();
        assertEquals(measured, (double) accounted, 0.05 * measured + 4096, name);
        Reference.reachabilityFence(value);
      }
    }
  }

  @Test
  void aGuessIsLoggedOnceAndReported() {
    Fork.of(ClosedClassesTest.class, 64).run("guess");
  }

  static void guess() {
    SoftCache<Integer, Object> cache = SoftCache.builder().name("joiners").build();
    try (var logs = new Logs()) {
      cache.put(0, Collections.unmodifiableList(new ArrayList<>(List.of(new byte[50_000]))));
      assertEquals(0, guessedBytes());
      for (int key = 1; key <= 100; key++) {
        cache.put(key, new Pair(new StringJoiner(","), key));
      }
      List<String> warnings = logs.containing("is a guess");
      assertEquals(1, warnings.size(), warnings.toString());
      assertTrue(warnings.get(0).matches("(?s).*Pair.*java.util.StringJoiner.*weigher.*"));
    }
    long all = cache.memoryStats().estimatedBytes();
    assertTrue(guessedBytes() > 100 * 256 && guessedBytes() < all - 50_000);
    assertTrue(
        SoftCaches.report().matches("(?s).*joiners +101 +\\S+ KB +[34]\\d.*%.*"),
        SoftCaches.report());
    cache.asMap().keySet().retainAll(Set.of(0));
    assertEquals(0, guessedBytes());
    Reference.reachabilityFence(cache);
  }

  private static long guessedBytes() {
    return SoftCaches.all().get(0).details().guessedBytes();
  }

  @Test
  void aSerializableLazyCollectionIsNotTouched() {
    var lazy = new LazyList();
    for (Object value :
        List.of(
            Collections.unmodifiableList(lazy),
            Collections.synchronizedCollection(lazy),
            Collections.checkedList(lazy, Object.class),
            Collections.unmodifiableCollection(Collections.synchronizedList(lazy)))) {
      // The reader thread may still be blocked on another test's monitor.
      Threads.until(() -> Size.isComplete(new Sizer().estimate(value, 1)));
      assertEquals(5000, (double) Size.bytes(new Sizer().measure(value, 1)), 500);
    }
    assertEquals(0, lazy.calls);
  }

  @Test
  void streamsKeepTheirPositionsAndMarks() throws IOException {
    var bytes = new ByteArrayInputStream(new byte[] {0, 1, 2, 3, 4});
    var reader = new StringReader("abcde");
    assertEquals(0, bytes.read());
    assertEquals('a', reader.read());
    bytes.mark(5);
    reader.mark(5);
    assertEquals(1, bytes.read());
    assertEquals('b', reader.read());

    // A caller that holds the monitors reads them itself, and so has finished on return.
    synchronized (bytes) {
      synchronized (reader) {
        assertTrue(Size.isComplete(new Sizer().estimate(new Pair(bytes, reader), 1)));
      }
    }

    assertEquals(2, bytes.read());
    assertEquals('c', reader.read());
    bytes.reset();
    reader.reset();
    assertEquals(1, bytes.read());
    assertEquals('b', reader.read());
  }

  @Test
  void aMappedFileIsNeitherHeapNorDirectMemory(@TempDir Path folder) throws IOException {
    try (var file =
        FileChannel.open(
            Files.createFile(folder.resolve("sparse")),
            StandardOpenOption.READ,
            StandardOpenOption.WRITE)) {
      var buffer = file.map(FileChannel.MapMode.READ_WRITE, 0, 1 << 20);
      for (Object value : List.of(buffer, buffer.slice(8, 9000), new Pair(buffer, 1))) {
        long size = new Sizer().estimate(value, 1);
        assertTrue(Size.bytes(size) < 256 && Size.isComplete(size));
        assertFalse(Size.holdsDirect(size) || Size.isFixed(size));
      }
    }
  }

  @Test
  void aClassWhoseFieldsReflectionHidesIsGuessed() {
    Fork.of(ClosedClassesTest.class, 32)
        .with("--add-exports=java.base/jdk.internal.reflect=ALL-UNNAMED")
        .run("hideFields");
  }

  /** Reflection then shows as little as for a class that a native image was not told of. */
  static void hideFields() throws Exception {
    Class.forName("jdk.internal.reflect.Reflection")
        .getMethod("registerFieldsToFilter", Class.class, Set.class)
        .invoke(null, Page.class, Set.of("*"));
    long size = new Sizer().estimate(new Page(), 1);
    assertFalse(Size.isComplete(size) || Size.isFixed(size));
  }

  static final class Page {
    final byte[] body = new byte[65_536];
  }

  @SuppressWarnings("serial")
  static final class LazyList extends AbstractList<Object> implements Serializable {
    final byte[] state = new byte[5000];
    int calls;

    @Override
    public Object get(int index) {
      return calls++;
    }

    @Override
    public int size() {
      return calls++;
    }

    private void writeObject(ObjectOutputStream unused) {
      calls++;
    }
  }
}
