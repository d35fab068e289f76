package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertAll;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.google.common.collect.testing.ConcurrentMapTestSuiteBuilder;
import com.google.common.collect.testing.MapTestSuiteBuilder;
import com.google.common.collect.testing.SampleElements;
import com.google.common.collect.testing.TestMapGenerator;
import com.google.common.collect.testing.TestStringMapGenerator;
import com.google.common.collect.testing.features.CollectionFeature;
import com.google.common.collect.testing.features.CollectionSize;
import com.google.common.collect.testing.features.Feature;
import com.google.common.collect.testing.features.MapFeature;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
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

  static DynamicTest concurrentMapOfFutures(
      String name, Supplier<Map<String, CompletableFuture<String>>> maps) {
    return run(name, ConcurrentMapTestSuiteBuilder.using(new FutureGenerator(maps)));
  }

  private static DynamicTest run(
      String name, MapTestSuiteBuilder<String, ?> builder, Feature<?>... more) {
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

  /** Its samples are futures that have ended, and some that have not. */
  private static final class FutureGenerator
      implements TestMapGenerator<String, CompletableFuture<String>> {
    private final Supplier<Map<String, CompletableFuture<String>>> maps;
    private final SampleElements<Map.Entry<String, CompletableFuture<String>>> samples =
        SampleElements.mapEntries(
            new SampleElements.Strings(),
            new SampleElements<>(
                CompletableFuture.completedFuture("first"),
                new CompletableFuture<>(),
                CompletableFuture.completedFuture("third"),
                new CompletableFuture<>(),
                CompletableFuture.completedFuture("fifth")));

    FutureGenerator(Supplier<Map<String, CompletableFuture<String>>> maps) {
      this.maps = maps;
    }

    @Override
    public SampleElements<Map.Entry<String, CompletableFuture<String>>> samples() {
      return samples;
    }

    @Override
    @SuppressWarnings({"unchecked", "FutureReturnValueIgnored"})
    public Map<String, CompletableFuture<String>> create(Object... entries) {
      Map<String, CompletableFuture<String>> map = maps.get();
      for (Object each : entries) {
        var entry = (Map.Entry<String, CompletableFuture<String>>) each;
        map.put(entry.getKey(), entry.getValue());
      }
      return map;
    }

    @Override
    @SuppressWarnings("unchecked")
    public Map.Entry<String, CompletableFuture<String>>[] createArray(int length) {
      return (Map.Entry<String, CompletableFuture<String>>[]) new Map.Entry<?, ?>[length];
    }

    @Override
    public String[] createKeyArray(int length) {
      return new String[length];
    }

    @Override
    @SuppressWarnings("unchecked")
    public CompletableFuture<String>[] createValueArray(int length) {
      return (CompletableFuture<String>[]) new CompletableFuture<?>[length];
    }

    @Override
    public Iterable<Map.Entry<String, CompletableFuture<String>>> order(
        List<Map.Entry<String, CompletableFuture<String>>> inserted) {
      return inserted;
    }
  }
}
