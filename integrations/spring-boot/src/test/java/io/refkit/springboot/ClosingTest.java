package io.refkit.springboot;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.micrometer.core.instrument.MeterRegistry;
import io.refkit.cache.SoftCaches;
import io.refkit.springboot.Shop.Books;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.io.File;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.cache.CacheManager;

class ClosingTest {
  @ParameterizedTest
  @ValueSource(strings = {"besideAnother", "inALoaderOfItsOwnWithoutOptionalLibraries"})
  void closes(String scenario) {
    Fork.of(ClosingTest.class, 128).with("-XX:TieredStopAtLevel=1").run(scenario);
  }

  public static void main(String[] args) throws ReflectiveOperationException {
    Scenarios.run(ClosingTest.class, args);
  }

  static void besideAnother() {
    try (var staying = Shop.start()) {
      Books books = staying.getBean(Books.class);
      books.title(1);
      List<WeakReference<Object>> closed = useAndClose();
      assertEquals(1, SoftCaches.all().stream().mapToLong(c -> c.memory().entries()).sum());
      Heap.collectUntil(() -> closed.stream().allMatch(part -> part.refersTo(null)));
      Heap.collectUntil(() -> SoftCaches.all().size() == 1);

      assertFalse(Threads.ofLibrary().isEmpty(), "the handler still serves the other context");
      books.title(1);
      assertEquals(1, books.calls());
      assertEquals(1, staying.getBean(MeterRegistry.class).get("cache.size").gauge().value());
      assertEquals(
          1, staying.getBean(MeterRegistry.class).get("refkit.cache.size").gauge().value());
    }
    assertFalse(Threads.ofLibrary().isEmpty(), "and whoever else uses the JVM's class path");
  }

  private static List<WeakReference<Object>> useAndClose() {
    try (var context = Shop.start()) {
      List.of(1, 2, 3).forEach(context.getBean(Books.class)::title);
      CacheManager manager = context.getBean(CacheManager.class);
      // Not the registry: Boot keeps that with or without Refkit.
      return Stream.of(context, manager, manager.getCache("titles").getNativeCache())
          .map(WeakReference<Object>::new)
          .toList();
    }
  }

  static void inALoaderOfItsOwnWithoutOptionalLibraries() throws Exception {
    List<URL> jars = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      if (!Path.of(entry)
          .getFileName()
          .toString()
          .matches(
              ".*(micrometer-(core|jak|metr)|actuator|spring-(tx|orm|jdbc|data)|boot-health|lettuce|postgresql).*")) {
        jars.add(Path.of(entry).toUri().toURL());
      }
    }
    try (var war =
        new URLClassLoader(jars.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
      Thread.currentThread().setContextClassLoader(war);
      ((Runnable) war.loadClass(Deployed.class.getName()).getConstructor().newInstance()).run();
      Threads.until(() -> Threads.ofLibrary().isEmpty());
    }
  }

  /** Two contexts of one application. */
  public static class Deployed implements Runnable {
    @Override
    public void run() {
      try (var last = Shop.start()) {
        assertEquals("book 1", last.getBean(Books.class).title(1));
        last.getBean(Books.class).forget();
        Shop.start().close();
        assertFalse(Threads.ofLibrary().isEmpty());
        assertTrue(last.getBean(CacheManager.class) instanceof SoftCacheManager);
      }
    }
  }
}
