package io.refkit.cache.size;

import static io.refkit.cache.internal.size.Size.bytes;
import static io.refkit.cache.internal.size.Size.isComplete;
import static io.refkit.cache.internal.size.Size.isFixed;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.size.Sizer;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Scenarios;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Values whose classes are in a named module that opens nothing. */
class NamedModuleTest {
  private static final String SHOP =
      """
      package shop;

      import java.util.*;
      import java.util.stream.*;

      public class Shop {
        public static int calls;

        public record Line(String sku, long cents, double weight) {}

        public record Order(int id, List<Line> lines) {}

        public static class Bean {
          private String name = "bean " + 1234567890123L * calls;
          private Map<String, Object> extras = new HashMap<>(Map.of("data", new byte[999]));

          public String getName() { return name; }
          public Map<String, Object> getExtras() { return extras; }
        }

        public static class LazyBean extends Bean {
          @Override public Map<String, Object> getExtras() { calls++; return null; }
        }

        public record Counting(byte[] data) {
          public byte[] data() { calls++; return data; }
        }

        private record Secret(byte[] data) {}

        public static Map<String, Object> readable() {
          var lines = IntStream.range(0, 50).mapToObj(i -> new Line("sku-" + i, i, i)).toList();
          return Map.of("order", new Order(1, lines), "bean", new Bean());
        }

        public static List<Object> closed() {
          return List.of(new LazyBean(), new Counting(new byte[9]), new Secret(new byte[9]));
        }
      }
      """;

  public static void main(String[] args) throws Exception {
    Scenarios.run(NamedModuleTest.class, args);
  }

  @Test
  void plainGettersAreReadAndAllElseIsUnknown(@TempDir Path folder) throws Exception {
    Path info =
        Files.writeString(folder.resolve("module-info.java"), "module shop { exports shop; }");
    Path shop = Files.writeString(folder.resolve("Shop.java"), SHOP);
    String classes = folder.resolve("classes").toString();
    ToolProvider javac = ToolProvider.findFirst("javac").orElseThrow();
    assertEquals(
        0, javac.run(System.out, System.err, "-d", classes, info.toString(), shop.toString()));

    AccuracyTest.withJol(NamedModuleTest.class)
        .with("-p", classes, "--add-modules=shop")
        .run("measureShop");
  }

  static void measureShop() throws Exception {
    Class<?> shop = Class.forName("shop.Shop");
    assertFalse(shop.getModule().isOpen("shop", Sizer.class.getModule()));

    for (Object value : (List<?>) shop.getMethod("closed").invoke(null)) {
      long size = new Sizer().estimate(value, 1);
      assertFalse(isComplete(size) || isFixed(size));
    }
    Map<String, Object> samples = new HashMap<>();
    ((Map<?, ?>) shop.getMethod("readable").invoke(null))
        .forEach((name, value) -> samples.put((String) name, value));
    assertTrue(isFixed(new Sizer().measure(samples.get("order"), 1)));
    assertFalse(isFixed(new Sizer().measure(samples.get("bean"), 1)));
    AccuracyTest.assertNear(samples, AccuracyTest.sizes(samples));
    assertEquals(0, shop.getField("calls").get(null));
  }

  @Test
  void wrappersAreReadWhereTheJdkIsOpened() {
    Fork.of(NamedModuleTest.class, 32)
        .with("--add-opens=java.base/java.util=ALL-UNNAMED")
        .run("measureWrapper");
  }

  static void measureWrapper() {
    Object wrapper = Collections.unmodifiableList(new ArrayList<>(List.of(new byte[100_000])));
    long size = new Sizer().estimate(wrapper, 1);
    assertTrue(isComplete(size));
    assertEquals(100_000, (double) bytes(size), 200);
  }
}
