package io.refkit.cleaner;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Recordings;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.CyclicBarrier;
import jdk.jfr.consumer.RecordedEvent;
import org.junit.jupiter.api.Test;

class LeakTest {
  private final SimulatedCollector gc = new SimulatedCollector();
  private final ResourceCleaner.Builder builder = ResourceCleaner.builder().handler(gc.handler());

  private static Handle<Object> openHere(ResourceCleaner cleaner, Object resource) {
    return cleaner.manage(resource, unused -> {});
  }

  private void leak(ResourceCleaner cleaner, Object resource) {
    gc.release(openHere(cleaner, resource));
  }

  @Test
  void aRepeatedLeakYieldsItsOrigin() {
    List<Leak> leaks = new ArrayList<>();
    ResourceCleaner cleaner = builder.traceSampling(0).leakListener(leaks::add).build();
    for (Object resource : List.of("first", "again", 1)) {
      leak(cleaner, resource);
      gc.collect();
    }
    assertEquals(
        List.of(String.class, String.class, Integer.class),
        leaks.stream().map(Leak::type).toList());
    assertEquals(List.of(), leaks.get(0).creationTrace());
    assertEquals("openHere", leaks.get(1).creationTrace().get(0).getMethodName());
    assertEquals(List.of(), leaks.get(2).creationTrace());
  }

  @Test
  void logsAnOriginOnceWithItsCount() {
    ResourceCleaner cleaner = builder.traceSampling(1).build();
    try (Logs logs = new Logs()) {
      for (int round = 0; round < 5; round++) {
        for (int i = 0; i < 40; i++) {
          leak(cleaner, "resource");
        }
        gc.collect();
      }
      assertEquals(1, logs.containing("LEAK").size());
      assertEquals(1, logs.containing("(40 so far): java.lang.String").size());
    }
    assertEquals(200, cleaner.stats().leaked());
  }

  @Test
  void aPlainRegistrationLeaksOnlyWhereThereIsAListener() {
    List<Leak> leaks = new ArrayList<>();
    ResourceCleaner quiet = builder.build();
    Object owner = new BitSet();
    quiet.register(owner, () -> {});
    builder.leakListener(leaks::add).build().register(owner, () -> {});
    gc.release(owner);
    gc.collect();
    assertEquals(0, quiet.stats().leaked());
    assertEquals(List.of(BitSet.class), leaks.stream().map(Leak::type).toList());
  }

  @Test
  void aLeakIsAnEvent() throws IOException {
    ResourceCleaner cleaner = builder.traceSampling(1).leakListener(leak -> {}).build();
    leak(cleaner, "resource");
    List<RecordedEvent> events = Recordings.of("io.refkit.Leak", gc::collect);
    assertEquals(1, events.size());
    assertTrue(events.get(0).getString("origin").contains("openHere"));
  }

  @Test
  void aScopeNamesAllThatIsNotClosed() {
    ResourceCleaner cleaner = builder.leakListener(leak -> {}).build();
    openHere(cleaner, 'a');
    LeakScope scope = LeakScope.open();
    openHere(cleaner, 1).close();
    ResourceCleaner.shared().register(2L, () -> {}).clean();
    leak(cleaner, "collected meanwhile");
    gc.collect();
    Cleanable open = ResourceCleaner.shared().register(3.0, () -> {});
    var failure = assertThrows(ResourceLeakException.class, scope::close);
    assertEquals(
        List.of(String.class, Double.class), failure.leaks().stream().map(Leak::type).toList());
    assertTrue(failure.getMessage().contains("LeakTest.openHere"));
    scope.close();
    open.clean();
  }

  @Test
  void scopesNestAndFollowWrappedWorkOnly() {
    ResourceCleaner cleaner = builder.build();
    LeakScope outer = LeakScope.open();
    openHere(cleaner, "outer");
    LeakScope inner = LeakScope.open();
    Threads.start(() -> openHere(cleaner, 'x')).join();
    Threads.start(inner.wrap(() -> openHere(cleaner, 1))).join();
    Runnable work = () -> openHere(cleaner, 2L);
    Threads.race(1, thread -> outer.wrap(work).run());
    assertEquals(List.of(Integer.class), types(inner));
    assertEquals(List.of(String.class, Integer.class, Long.class), types(outer));
  }

  @Test
  void parallelScopesDoNotSeeEachOther() {
    ResourceCleaner cleaner = builder.build();
    CyclicBarrier together = new CyclicBarrier(2);
    Threads.race(
        2,
        thread -> {
          LeakScope scope = LeakScope.open();
          together.await();
          Object resource = thread == 0 ? "text" : 1;
          openHere(cleaner, resource);
          together.await();
          assertEquals(List.of(resource.getClass()), types(scope));
        });
  }

  private static List<?> types(LeakScope scope) {
    return assertThrows(ResourceLeakException.class, scope::close).leaks().stream()
        .map(Leak::type)
        .toList();
  }
}
