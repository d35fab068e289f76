package io.refkit.junit;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cleaner.Handle;
import io.refkit.cleaner.LeakScope;
import io.refkit.cleaner.ResourceCleaner;
import io.refkit.testkit.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CyclicBarrier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.Timeout;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;

class FailOnLeakTest {
  private static final String PARALLEL = "junit.jupiter.execution.parallel.";

  @Test
  void failsExactlyTheTestsThatLeakAlsoInParallel() {
    SummaryGeneratingListener listener = new SummaryGeneratingListener();
    LauncherFactory.create()
        .execute(
            LauncherDiscoveryRequestBuilder.request()
                .selectors(DiscoverySelectors.selectClass(Sample.class))
                .configurationParameters(
                    Map.of(
                        PARALLEL + "enabled",
                        "true",
                        PARALLEL + "mode.default",
                        "concurrent",
                        PARALLEL + "config.strategy",
                        "fixed",
                        PARALLEL + "config.fixed.parallelism",
                        "4"))
                .build(),
            listener);
    Map<String, String> failures = new TreeMap<>();
    listener
        .getSummary()
        .getFailures()
        .forEach(
            failure ->
                failures.put(
                    failure.getTestIdentifier().getDisplayName(),
                    failure.getException().getMessage()));
    assertEquals(
        Set.of(
            "leaks()", "leaksOnAnotherThread(LeakScope)", "leaksUnderATimeOut()", "dynamic leak"),
        failures.keySet());
    assertTrue(failures.get("leaks()").contains("Sample.leaks("), failures.get("leaks()"));
    assertEquals(2, listener.getSummary().getTestsSucceededCount());
  }

  @Test
  void checksRetentionWhereTheNearestAnnotationAsks() {
    SummaryGeneratingListener listener = new SummaryGeneratingListener();
    LauncherFactory.create()
        .execute(
            LauncherDiscoveryRequestBuilder.request()
                .selectors(DiscoverySelectors.selectClass(Retaining.class))
                .build(),
            listener);
    Set<String> failed = new TreeSet<>();
    for (var failure : listener.getSummary().getFailures()) {
      failed.add(failure.getTestIdentifier().getDisplayName());
      String message = failure.getException().getMessage();
      assertTrue(
          message.contains("Close.parts -> ArrayList element -> the owner (java.lang.Object)"),
          message);
    }
    assertEquals(Set.of("reachesItsOwner()", "nested()", "dynamic"), failed);
    assertEquals(2, listener.getSummary().getTestsSucceededCount());
  }

  @FailOnLeak(checkRetention = true)
  static class Retaining {
    private record Close(List<Object> parts) implements Runnable {
      @Override
      public void run() {}
    }

    @Test
    void reachesItsOwner() {
      Object owner = new Object();
      ResourceCleaner.shared().register(owner, new Close(new ArrayList<>(List.of(owner)))).clean();
    }

    @Test
    void reachesAnotherObject() {
      ResourceCleaner.shared().register(this, new Close(List.of(new Object()))).clean();
    }

    @Test
    @FailOnLeak
    void optsOut() {
      reachesItsOwner();
    }

    @TestFactory
    DynamicTest factory() {
      return DynamicTest.dynamicTest("dynamic", this::reachesItsOwner);
    }

    @Nested
    class Inner {
      @Test
      void nested() {
        reachesItsOwner();
      }
    }
  }

  @FailOnLeak
  static class Sample {
    private static final ResourceCleaner CLEANER =
        ResourceCleaner.builder().leakListener(leak -> {}).build();
    private static final CyclicBarrier BOTH_OPEN = new CyclicBarrier(2);
    private Handle<String> fixture;

    private static Handle<String> open() {
      return CLEANER.manage("resource", unused -> {});
    }

    @BeforeEach
    void setUp() {
      fixture = open();
    }

    @AfterEach
    void tearDown() {
      fixture.close();
    }

    @Test
    void leaks() throws Exception {
      open();
      BOTH_OPEN.await(30, SECONDS);
    }

    @Test
    void closes() throws Exception {
      try (Handle<String> handle = open()) {
        BOTH_OPEN.await(30, SECONDS);
      }
    }

    @Test
    void leaksOnAnotherThread(LeakScope scope) {
      Threads.start(scope.wrap(Sample::open)).join();
    }

    @Test
    @Timeout(value = 30, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
    void leaksUnderATimeOut() {
      open();
    }

    @TestFactory
    List<DynamicTest> factory() {
      return List.of(
          DynamicTest.dynamicTest("dynamic leak", Sample::open),
          DynamicTest.dynamicTest("dynamic close", () -> open().close()));
    }
  }
}
