package io.refkit.cleaner;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;

/** Leaked arenas, which are reached by reflection since they are newer than Java 17. */
@EnabledForJreRange(min = JRE.JAVA_22)
@SuppressWarnings("MustBeClosedChecker")
class ArenaTest {
  private static final String ADVICE = "Arena.ofShared()";

  private final SimulatedCollector gc = new SimulatedCollector();
  private final ResourceCleaner cleaner = ResourceCleaner.builder().handler(gc.handler()).build();

  private static AutoCloseable arena(String factory) throws ReflectiveOperationException {
    return (AutoCloseable) Class.forName("java.lang.foreign.Arena").getMethod(factory).invoke(null);
  }

  private static boolean isAlive(AutoCloseable arena) throws ReflectiveOperationException {
    Object scope = Class.forName("java.lang.foreign.Arena").getMethod("scope").invoke(arena);
    return (Boolean)
        Class.forName("java.lang.foreign.MemorySegment$Scope").getMethod("isAlive").invoke(scope);
  }

  /** Leaks a handle of the arena, and returns the leak's report. */
  private String leak(AutoCloseable arena) {
    try (Logs logs = new Logs()) {
      gc.release(cleaner.manage(arena, AutoCloseable::close));
      Threads.race(1, thread -> gc.collect());
      List<String> reports =
          logs.containing("jdk.internal.foreign.").stream()
              .filter(line -> line.contains("LEAK"))
              .toList();
      assertEquals(1, reports.size(), reports::toString);
      return reports.get(0);
    }
  }

  @Test
  void theReportSaysThatAConfinedOneStaysAllocated() throws Exception {
    try (AutoCloseable arena = arena("ofConfined")) {
      assertTrue(leak(arena).contains(ADVICE));
      assertTrue(isAlive(arena));
      assertEquals(1, cleaner.stats().failed());
    }
  }

  @Test
  void aSharedOneIsReleased() throws Exception {
    AutoCloseable arena = arena("ofShared");
    assertFalse(leak(arena).contains(ADVICE));
    assertFalse(isAlive(arena));
  }
}
