package io.refkit.cache.size;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.refkit.cache.internal.size.Size;
import io.refkit.cache.internal.size.Sizer;
import io.refkit.core.WeakRef;
import io.refkit.core.internal.walk.Layout;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import io.refkit.testkit.Scenarios;
import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.openjdk.jol.info.GraphStats;
import org.openjdk.jol.vm.VM;

/** Compares sizes with JOL's, and with what the heap says, in a JVM for each layout. */
class AccuracyTest {
  public static void main(String[] args) throws Exception {
    Scenarios.run(AccuracyTest.class, args);
  }

  /** JOL needs an agent for compact headers, and a trick for the fields of records. */
  static Fork withJol(Class<?> main) {
    return Fork.of(main, 512)
        .on(Gc.SERIAL)
        .with("-XX:TieredStopAtLevel=1", "-XX:+EnableDynamicAgentLoading")
        .with("-Djdk.attach.allowAttachSelf", "-Djol.magicFieldOffset=true")
        .with("-Djol.skipHotspotSAAttach=true");
  }

  @Test
  void sizesAreWithin15PercentOfJol() {
    withJol(AccuracyTest.class).run("compareWithJol");
  }

  @Tag("matrix")
  @ParameterizedTest
  @ValueSource(
      strings = {
        "-XX:-UseCompressedOops",
        "-XX:+UseCompactObjectHeaders",
        "-XX:ObjectAlignmentInBytes=16"
      })
  void sizesAreWithin15PercentOfJolInOtherLayouts(String layout) {
    assumeTrue(!layout.contains("Compact") || Runtime.version().feature() >= 25);
    withJol(AccuracyTest.class).with(layout).run("compareWithJol");
  }

  static void compareWithJol() {
    learnLayout();
    Map<String, Object> samples = Samples.ofJdk();
    samples.putAll(Samples.ofClassPath());
    // All are measured first: JOL opens the JDK's packages, after which reflection would see more.
    assertNear(samples, sizes(samples));

    for (Object object : List.of(new Entry(), new WeakRef<>(null), Samples.bean(1))) {
      assertEquals(VM.current().sizeOf(object), Layout.instanceBytes(object.getClass()));
    }
  }

  /** The JVM is asked for its layout only once much has been measured. */
  static void learnLayout() {
    for (int i = 0; i < 1000; i++) {
      new Sizer().measure(Samples.line(i), i);
    }
  }

  static List<Long> sizes(Map<String, Object> samples) {
    return samples.values().stream().map(sample -> new Sizer().estimate(sample, 1)).toList();
  }

  static void assertNear(Map<String, Object> samples, List<Long> sizes) {
    List<String> wrong = new ArrayList<>();
    var next = sizes.iterator();
    samples.forEach(
        (name, sample) -> {
          long size = next.next();
          long real = GraphStats.parseInstance(sample).totalSize();
          if (Math.abs(Size.bytes(size) - real) > 0.15 * real) {
            wrong.add(name + " has " + real + " bytes, not " + Size.bytes(size));
          }
          if (Size.isComplete(size) == name.startsWith("read-only")) {
            wrong.add(name + " is complete: " + Size.isComplete(size));
          }
        });
    assertEquals(List.of(), wrong);
  }

  @ParameterizedTest
  @EnumSource(names = {"G1", "ZGC", "SHENANDOAH", "SERIAL"})
  void largeArraysAreChargedTheirRegions(Gc collector) {
    Fork.of(AccuracyTest.class, 128).on(collector).run("fillWithLargeArrays");
  }

  /** As many arrays fit into the heap as their size says, though they may fill half a region. */
  static void fillWithLargeArrays() {
    int length = 530 << 10;
    long each = Size.bytes(Sizer.flat(new byte[length]));
    List<byte[]> arrays = new ArrayList<>(1000);
    try {
      while (arrays.size() < 1000) {
        arrays.add(new byte[length]);
      }
    } catch (OutOfMemoryError full) {
      int count = arrays.size();
      arrays.clear();
      assertEquals(1, (double) count * each / Runtime.getRuntime().maxMemory(), 0.15);
      return;
    }
    throw new AssertionError("the heap did not fill");
  }

  @Test
  void theFirstValuesNeedNeitherJmxNorLogging() {
    String loaded = Fork.of(FirstUse.class, 32).with("-verbose:class").run();
    assertTrue(loaded.contains("walk.Walk "));
    assertEquals(
        List.of(),
        loaded.lines().filter(line -> line.matches(".*(\\.management\\.|slf4j).*")).toList());
  }

  static final class FirstUse {
    public static void main(String[] args) {
      var sizer = new Sizer();
      for (Object value : List.of(1000L, "text", new byte[16_384], Samples.order(1, 100_000))) {
        sizer.estimate(value, 1);
      }
    }
  }

  @SuppressWarnings("UnusedVariable")
  private static final class Entry extends SoftReference<Object> {
    Object key;
    int hash;

    Entry() {
      super(null);
    }
  }
}
