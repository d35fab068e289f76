package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertAll;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.google.common.collect.testing.ConcurrentMapTestSuiteBuilder;
import com.google.common.collect.testing.MapTestSuiteBuilder;
import com.google.common.collect.testing.TestStringMapGenerator;
import com.google.common.collect.testing.features.CollectionFeature;
import com.google.common.collect.testing.features.CollectionSize;
import com.google.common.collect.testing.features.Feature;
import com.google.common.collect.testing.features.MapFeature;
import java.util.Collections;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import junit.framework.TestCase;
import junit.framework.TestSuite;
import org.junit.jupiter.api.DynamicTest;

/** Runs guava-testlib's suites, which are JUnit 3's, as Jupiter tests. */
final class GuavaSuites {
  private GuavaSuites() {}

  static DynamicTest concurrentMap(String name, Supplier<Map<String, String>> maps) {
    return run(name, ConcurrentMapTestSuiteBuilder.using(generator(maps)));
  }

  static DynamicTest mapWithNulls(String name, Supplier<Map<String, String>> maps) {
    return run(
        name,
        MapTestSuiteBuilder.using(generator(maps)),
        MapFeature.ALLOWS_NULL_KEYS,
        MapFeature.ALLOWS_NULL_VALUES,
        MapFeature.ALLOWS_ANY_NULL_QUERIES);
  }

  private static DynamicTest run(
      String name, MapTestSuiteBuilder<String, String> builder, Feature<?>... more) {
    return DynamicTest.dynamicTest(
        name,
        () -> {
          TestSuite suite =
              builder
                  .named(name)
                  .withFeatures(more)
                  .withFeatures(
                      MapFeature.GENERAL_PURPOSE,
                      CollectionFeature.SUPPORTS_ITERATOR_REMOVE,
                      CollectionSize.ANY)
                  .createTestSuite();
          assertTrue(suite.countTestCases() > 800);
          assertAll(cases(suite));
        });
  }

  private static Stream<org.junit.jupiter.api.function.Executable> cases(
      junit.framework.Test test) {
    return test instanceof TestSuite suite
        ? Collections.list(suite.tests()).stream().flatMap(GuavaSuites::cases)
        : Stream.of(((TestCase) test)::runBare);
  }

  private static TestStringMapGenerator generator(Supplier<Map<String, String>> maps) {
    return new TestStringMapGenerator() {
      @Override
      protected Map<String, String> create(Map.Entry<String, String>[] entries) {
        Map<String, String> map = maps.get();
        for (Map.Entry<String, String> entry : entries) {
          map.put(entry.getKey(), entry.getValue());
        }
        return map;
      }
    };
  }
}
