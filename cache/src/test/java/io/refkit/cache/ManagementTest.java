package io.refkit.cache;

import static java.lang.ref.Reference.reachabilityFence;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.SoftCaches.CachesMXBean;
import io.refkit.core.RefHandler;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Loaders;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import javax.management.JMException;
import javax.management.JMX;
import javax.management.MBeanServer;
import javax.management.MBeanServerBuilder;
import javax.management.MBeanServerDelegate;
import javax.management.ObjectName;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ManagementTest {
  private static final String NAME = "io.refkit:type=SoftCaches";
  private static final String ON = "-Drefkit.jmx=true";

  public static void main(String[] args) throws ReflectiveOperationException {
    Scenarios.run(ManagementTest.class, args);
  }

  private static Set<String> beans() {
    return ManagementFactory.getPlatformMBeanServer().queryNames(null, null).stream()
        .map(ObjectName::toString)
        .filter(name -> name.startsWith("io.refkit:"))
        .collect(Collectors.toSet());
  }

  @ParameterizedTest
  @ValueSource(strings = {"showsAndEmpties", "goesWithShutdownAndReturns", "copiesCoexist"})
  void whenOn(String scenario) {
    Fork.of(ManagementTest.class, 64).with(ON).run(scenario);
  }

  static void showsAndEmpties() throws JMException {
    var first = SoftCache.builder().name("books").build();
    var second = SoftCache.builder().name("books").buildAsync();
    var other = SoftCache.builder().name("users").build(key -> "loaded");
    first.put(1, new byte[100_000]);
    second.put(1, CompletableFuture.completedFuture(new byte[100_000]));
    other.get(1);
    CachesMXBean bean =
        JMX.newMXBeanProxy(
            ManagementFactory.getPlatformMBeanServer(), new ObjectName(NAME), CachesMXBean.class);

    assertEquals(4, bean.getReport().lines().count(), bean.getReport());
    Map<String, Long> bytes = bean.getBytes();
    assertEquals(Set.of("books", "users"), bytes.keySet());
    assertEquals(200_000, bytes.get("books"), 10_000);

    assertEquals(
        "No cache is named \"book\". The names are [books, users].",
        assertThrows(IllegalArgumentException.class, () -> bean.invalidateAll("book"))
            .getMessage());
    assertEquals(2, bean.invalidateAll("books"));
    assertNull(first.getIfPresent(1));
    assertNull(second.getIfPresent(1));
    assertEquals("loaded", other.getIfPresent(1));

    first = null;
    second = null;
    Heap.collectUntil(() -> bean.getBytes().keySet().equals(Set.of("users")));
    reachabilityFence(other);
  }

  static void goesWithShutdownAndReturns() {
    assertEquals(Set.of(), beans());
    SoftCache<Object, Object> cache = SoftCache.create();
    assertEquals(Set.of(NAME), beans());
    RefHandler.shutdownShared();
    assertEquals(Set.of(), beans());

    cache.put(1, new Object());
    Threads.until(() -> beans().equals(Set.of(NAME)));
    RefHandler.shutdownShared();
    assertEquals(Set.of(), beans());
    assertEquals(List.of(), Threads.ofLibrary());
    reachabilityFence(cache);
  }

  static void copiesCoexist() throws Exception {
    SoftCache<Object, Object> cache = SoftCache.create();
    WeakReference<ClassLoader> undeployed = Loaders.runIsolated(Application.class);
    assertEquals(Set.of(NAME), beans());
    Heap.collectUntil(() -> undeployed.refersTo(null));
    reachabilityFence(cache);
  }

  /** Brings its own copy of the library. */
  public static final class Application implements Runnable {
    @Override
    public void run() {
      SoftCache<Object, Object> cache = SoftCache.create();
      assertEquals(Set.of(NAME, NAME + ",copy=2"), beans());
      RefHandler.shutdownShared();
      reachabilityFence(cache);
    }
  }

  @Test
  void itIsOffUnlessAskedForAndABadValueIsRefused() {
    Fork.of(ManagementTest.class, 64).run("off");
  }

  static void off() {
    SoftCache.create().put(1, 1);
    assertEquals(Set.of(), beans());
    System.setProperty("refkit.jmx", "yes");
    assertEquals(
        "The system property refkit.jmx must be true or false, but is \"yes\"",
        assertThrows(IllegalArgumentException.class, SoftCache::create).getMessage());
  }

  @Test
  void aServerThatFailsIsLoggedAndStopsNoCache() {
    Fork.of(ManagementTest.class, 64)
        .with(ON, "-Djavax.management.builder.initial=" + BrokenServer.class.getName())
        .run("survivesTheServer");
  }

  static void survivesTheServer() {
    try (Logs logs = new Logs()) {
      SoftCache<Object, Object> cache = SoftCache.create();
      cache.put(1, "one");
      assertEquals("one", cache.getIfPresent(1));
      assertEquals(1, SoftCaches.all().get(0).memory().entries());
      Threads.until(() -> !logs.containing("MXBean").isEmpty());
    }
  }

  /** Stands for a container's own MBean server. */
  public static final class BrokenServer extends MBeanServerBuilder {
    @Override
    public MBeanServer newMBeanServer(String domain, MBeanServer outer, MBeanServerDelegate to) {
      throw new SecurityException("not allowed");
    }
  }

  @Test
  void onlyTheBeanNeedsTheManagementModule() {
    Fork.of(WithoutModule.class, 64).with("--limit-modules=java.base,java.xml").run();
  }

  static final class WithoutModule {
    public static void main(String[] args) {
      assertFalse(ModuleLayer.boot().findModule("java.management").isPresent());
      SoftCache<Object, Object> cache = SoftCache.builder().name("books").build();
      assertTrue(SoftCaches.report().contains("books"));
      reachabilityFence(cache);
      System.setProperty("refkit.jmx", "true");
      String message = assertThrows(IllegalStateException.class, SoftCache::create).getMessage();
      assertTrue(message.startsWith("refkit.jmx needs the module java.management"), message);
    }
  }
}
