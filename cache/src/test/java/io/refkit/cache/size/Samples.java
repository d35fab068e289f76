package io.refkit.cache.size;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableListMultimap;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.ImmutableSortedMap;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.time.Instant;
import java.time.LocalDateTime;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Date;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntFunction;
import java.util.function.Supplier;

/** What services cache. This package is outside {@code internal}, whose classes end a walk. */
final class Samples {
  record Line(String sku, String title, long cents) {}

  record Order(int id, List<Line> lines) {}

  record Pair(Object first, Object second) {}

  static final class Bean {
    String name;
    Long id;
    Date created;
    BigDecimal price;
    List<String> tags;
    boolean active;
  }

  static final class Link {
    Object next;
    Object other;
  }

  @SuppressWarnings("serial")
  static final class Row extends HashMap<String, Object> {}

  private Samples() {}

  static Line line(int i) {
    return new Line("sku-" + i, "an article that is on line " + i, i);
  }

  static Order order(int id, int lines) {
    return new Order(id, list(lines, Samples::line));
  }

  static Order fixedOrder(int id, int lines) {
    return new Order(id, List.copyOf(list(lines, Samples::line)));
  }

  static <T> List<T> list(int count, IntFunction<T> element) {
    List<T> list = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      list.add(element.apply(i));
    }
    return list;
  }

  static <M extends Map<String, Object>> M fill(M map, int count, IntFunction<?> value) {
    for (int i = 0; i < count; i++) {
      map.put("key-" + i, value.apply(i));
    }
    return map;
  }

  @SuppressWarnings("JavaUtilDate")
  static Bean bean(int i) {
    var bean = new Bean();
    bean.name = "customer " + i;
    bean.id = 1000L + i;
    bean.created = new Date(i);
    bean.price = BigDecimal.valueOf(1000 + i, 2);
    bean.tags = list(3, tag -> "tag " + tag);
    bean.active = true;
    return bean;
  }

  static ObjectNode json(int items) {
    ObjectNode root = JsonNodeFactory.instance.objectNode().put("name", "catalog " + items);
    var array = root.putArray("items");
    for (int i = 0; i < items; i++) {
      ObjectNode item = array.addObject().put("id", 1000 + i).put("title", "item " + i);
      item.put("price", i / 4.0).putArray("tags").add("tag " + i).add("group " + i);
    }
    return root;
  }

  /** Graphs of the JDK's classes alone, which any module can read. */
  @SuppressWarnings({"JdkObsolete", "IdentityHashMapUsage", "UnnecessaryStringBuilder"})
  static Map<String, Object> ofJdk() {
    Map<String, Object> all = new LinkedHashMap<>();
    IntFunction<Long> number = i -> 1000L + i;
    all.put("narrow string", "é".repeat(100));
    all.put("wide string", "x".repeat(100) + "€");
    all.put("long narrow string", "é".repeat(10_000));
    all.put("long wide string", "x".repeat(10_000) + "€");
    all.put("builder", new StringBuilder(5000).append("text"));
    all.put("wide builder", new StringBuilder(5000).append("text €"));
    all.put("boxes", list(200, number).toArray());
    all.put("small arrays", list(200, i -> new byte[i % 9]).toArray());
    all.put("matrix", new double[30][30]);
    all.put("buffer", ByteBuffer.allocate(5000).slice(10, 10));
    all.put("int buffer", IntBuffer.allocate(5000));
    all.put("read-only buffer", ByteBuffer.allocate(5000).asReadOnlyBuffer());
    all.put("bits", new BitSet(10_000));
    all.put("integers", list(50, i -> BigInteger.TEN.pow(20 + i)));
    all.put("decimals", list(50, i -> new BigDecimal(BigInteger.TEN.pow(20 + i), 3)));
    all.put("times", list(50, i -> LocalDateTime.of(2020, 1, 1, 1, 1 + i)));
    all.put("instants", list(50, i -> Optional.of(Instant.ofEpochSecond(1 + i))));
    all.put("ids", list(50, i -> new UUID(i, i)));
    all.put("addresses", list(50, i -> URI.create("https://example.org/orders/" + i + "?all")));
    all.put("future", CompletableFuture.completedFuture(new AtomicReference<>(new int[100])));
    for (int n : new int[] {2, 20, 500, 5000}) {
      all.put("array list " + n, list(n, i -> "element " + i));
      all.put("as list " + n, Arrays.asList(list(n, number).toArray()));
      all.put("linked list " + n, new LinkedList<>(list(n, number)));
      all.put("fixed list " + n, List.copyOf(list(n, number)));
      all.put("fixed set " + n, Set.copyOf(list(n, number)));
      all.put("fixed map " + n, Map.copyOf(fill(new HashMap<>(), n, number)));
      all.put("hash set " + n, new HashSet<>(list(n, number)));
      all.put("linked set " + n, new LinkedHashSet<>(list(n, number)));
      all.put("tree set " + n, new TreeSet<>(list(n, number)));
      all.put("hash map " + n, fill(new HashMap<>(), n, number));
      all.put("linked map " + n, fill(new LinkedHashMap<>(), n, number));
      all.put("tree map " + n, fill(new TreeMap<>(), n, number));
      all.put("concurrent map " + n, fill(new ConcurrentHashMap<>(), n, number));
    }
    all.put("deque", new ArrayDeque<>(list(100, number)));
    all.put("skip list", fill(new ConcurrentSkipListMap<>(), 500, number));
    all.put("identity map", fill(new IdentityHashMap<>(), 100, number));
    all.put("spare slots", fill(new HashMap<>(10_000), 3, number));
    all.put(
        "nested",
        fill(new HashMap<>(), 30, i -> list(10, j -> fill(new LinkedHashMap<>(), 5, number))));
    return all;
  }

  static Map<String, Object> ofClassPath() {
    Map<String, Object> all = new LinkedHashMap<>();
    byte[] captured = new byte[1000];
    all.put("lambda", (Supplier<Object>) () -> captured);
    all.put("row", fill(new Row(), 20, i -> "cell " + i));
    for (int n : new int[] {2, 50, 3000}) {
      Map<String, Object> lines = fill(new HashMap<>(), n, Samples::line);
      all.put("order " + n, order(n, n));
      all.put("beans " + n, list(n, Samples::bean));
      all.put("json " + n, json(n));
      all.put("guava list " + n, ImmutableList.copyOf(list(n, Samples::line)));
      all.put("guava set " + n, ImmutableSet.copyOf(list(n, Samples::line)));
      all.put("guava map " + n, ImmutableMap.copyOf(lines));
      all.put("guava sorted map " + n, ImmutableSortedMap.copyOf(lines));
    }
    all.put("guava multimap", ImmutableListMultimap.of("a", line(1), "a", line(2), "b", line(3)));
    return all;
  }
}
