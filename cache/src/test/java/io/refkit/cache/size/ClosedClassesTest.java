package io.refkit.cache.size;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.refkit.cache.internal.size.Size;
import io.refkit.cache.internal.size.Sizer;
import io.refkit.testkit.Scenarios;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.openjdk.jol.info.GraphStats;

/** Values with JDK classes in them that are closed to reflection, in a JVM with no flag. */
class ClosedClassesTest {
  public static void main(String[] args) throws Exception {
    Scenarios.run(ClosedClassesTest.class, args);
  }

  @Test
  void sizesAreWithin25PercentOfJol() {
    System.out.println(AccuracyTest.withJol(ClosedClassesTest.class).run("compareWithJol"));
  }

  /** Compares what a third value adds to two others, which leaves out the JDK's constants. */
  static void compareWithJol() throws Exception {
    AccuracyTest.learnLayout();
    record Measured(Object[] values, long size) {}
    Map<String, Measured> all = new LinkedHashMap<>();
    for (var sample : ClosedSamples.all().entrySet()) {
      var sizer = new Sizer();
      var values = new Object[3];
      long size = 0;
      for (int i = 0; i < values.length; i++) {
        values[i] = sample.getValue().make(i);
        size = sizer.estimate(values[i], i);
      }
      all.put(sample.getKey(), new Measured(values, size));
    }

    // Only now, because JOL opens the JDK's packages.
    List<String> wrong = new ArrayList<>();
    all.forEach(
        (name, measured) -> {
          Object[] values = measured.values();
          long real =
              GraphStats.parseInstance(values).totalSize()
                  - GraphStats.parseInstance(values[0], values[1]).totalSize();
          long bytes = Size.bytes(measured.size());
          if (Math.abs(bytes - real) > 0.1 * real) System.out.printf("RATIO %s %d %.2f%n", name, real, (double) bytes / real);
          if (Math.abs(bytes - real) > 0.25 * real) {
            wrong.add(name + " has " + real + " bytes, not " + bytes);
          }
          if (!Size.isComplete(measured.size())) {
            wrong.add(name + " is guessed");
          }
        });
    assertEquals(List.of(), wrong);
  }
}
