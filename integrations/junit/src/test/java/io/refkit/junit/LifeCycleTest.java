package io.refkit.junit;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import io.refkit.cleaner.Handle;
import io.refkit.cleaner.ResourceCleaner;
import io.refkit.cleaner.ResourceLeakException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.DisplayName;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.RepetitionInfo;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestInstance.Lifecycle;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;

class LifeCycleTest {
  private static final ResourceCleaner CLEANER =
      ResourceCleaner.builder().leakListener(leak -> {}).build();

  private static Handle<String> open() {
    return CLEANER.manage("resource", unused -> {});
  }

  @ParameterizedTest
  @CsvSource({
    "AutoClosed, 4, leaks() nestedLeaks()",
    "OneInstance, 2, leaks()",
    "OneInstanceOverwritten, 2, overwritten",
    "StaticField, 1, ''"
  })
  void waitsForAutoClose(String sample, int started, String failing) {
    assumeTrue(Test.class.getResource("AutoClose.class") != null, "AutoClose needs JUnit 5.11");
    failsExactlyWhatLeaks(sample, started, failing);
  }

  @ParameterizedTest
  @CsvSource({
    "Templates, 4, repetition-2 value-2",
    "ClosedByAfterAll, 2, leaks()",
    "Factories, 5, dynamicLeak leaksInBody() leaksLazily()",
    "FactorySetUp, 1, tests()"
  })
  void failsExactlyWhatLeaks(String sample, int started, String failing) {
    SummaryGeneratingListener listener = new SummaryGeneratingListener();
    LauncherFactory.create()
        .execute(
            LauncherDiscoveryRequestBuilder.request()
                .selectors(DiscoverySelectors.selectClass(getClass().getName() + "$" + sample))
                .build(),
            listener);
    var failures = listener.getSummary().getFailures();
    assertEquals(
        failing,
        String.join(
            " ",
            failures.stream()
                .map(failure -> failure.getTestIdentifier().getDisplayName())
                .sorted()
                .toList()));
    assertEquals(started, listener.getSummary().getTestsStartedCount());
    for (var failure : failures) {
      Throwable thrown = failure.getException();
      assertTrue(thrown.getMessage().contains("LifeCycleTest.open("), thrown.getMessage());
      Throwable leak = thrown instanceof AssertionError ? thrown.getCause() : thrown;
      assertEquals(1, assertInstanceOf(ResourceLeakException.class, leak).leaks().size());
    }
  }

  @FailOnLeak
  static class AutoClosed {
    @AutoClose Handle<String> field;

    @BeforeEach
    void setUp() {
      field = open();
    }

    @Test
    void leavesAChildToItsParent() {
      field.child("child", unused -> {});
    }

    @Test
    void leaks() {
      open();
    }

    @Nested
    class Inner {
      @Test
      void nestedUses() {
        assertTrue(field.isOpen());
      }

      @Test
      void nestedLeaks() {
        open();
      }
    }
  }

  @FailOnLeak
  static class Templates {
    @RepeatedTest(value = 2, name = "repetition-{currentRepetition}")
    void repeated(RepetitionInfo repetition) {
      parameterized(repetition.getCurrentRepetition());
    }

    @ParameterizedTest(name = "value-{0}")
    @ValueSource(ints = {1, 2})
    void parameterized(int value) {
      Handle<String> handle = open();
      if (value == 1) {
        handle.close();
      }
    }
  }

  @FailOnLeak
  @TestInstance(Lifecycle.PER_CLASS)
  static class OneInstance {
    @AutoClose Handle<String> automatic;
    Handle<String> byHand;

    @Test
    void fillsTheFields() {
      automatic = open();
      byHand = open();
    }

    @Test
    void leaks() {
      open();
    }

    @AfterAll
    void tearDown() {
      byHand.close();
    }
  }

  @FailOnLeak
  @DisplayName("overwritten")
  @TestInstance(Lifecycle.PER_CLASS)
  static class OneInstanceOverwritten {
    @AutoClose Handle<String> field;

    @RepeatedTest(2)
    void onlyTheLastIsClosed() {
      field = open();
    }
  }

  @FailOnLeak
  static class ClosedByAfterAll {
    static Handle<String> field;

    @Test
    void fillsTheField() {
      field = open();
    }

    @Test
    void leaks() {
      open();
    }

    @AfterAll
    static void tearDown() {
      field.close();
    }
  }

  @FailOnLeak
  static class StaticField {
    @AutoClose static Handle<String> field;

    @Test
    void fillsIt() {
      field = open();
    }
  }

  @FailOnLeak
  static class Factories {
    Handle<String> field;

    @TestFactory
    List<DynamicTest> leaksInBody() {
      open();
      return List.of(dynamicTest("passes", () -> {}));
    }

    @TestFactory
    Stream<DynamicTest> leaksLazily() {
      return Stream.generate(LifeCycleTest::open)
          .limit(1)
          .map(handle -> dynamicTest("passes", () -> assertTrue(handle.isOpen())));
    }

    @TestFactory
    List<DynamicTest> leavesTheClosingToOthers() {
      Handle<String> handle = open();
      return List.of(
          dynamicTest("closes", handle::close),
          dynamicTest("fillsTheField", () -> field = open()),
          dynamicTest("dynamicLeak", LifeCycleTest::open));
    }

    @AfterEach
    void tearDown() {
      if (field != null) {
        field.close();
      }
    }
  }

  @FailOnLeak
  static class FactorySetUp {
    @BeforeEach
    void setUp() {
      open();
    }

    @TestFactory
    DynamicTest tests() {
      return dynamicTest("passes", () -> {});
    }
  }
}
