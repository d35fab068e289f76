package io.refkit.cache.internal.table;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.testkit.Threads;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.openjdk.jol.info.GraphLayout;

class TableTest {
  private static final class Item implements Node {
    private final Object key;
    private final int hash;

    Item(Object key, int hash) {
      this.key = key;
      this.hash = hash;
    }

    @Override
    public int hash() {
      return hash;
    }

    @Override
    public Object key() {
      return key;
    }
  }

  private final Table table = new Table(KeyEquivalence.EQUALS, 1);

  private static Node add(Table table, Object key) {
    Node node = new Item(key, table.hash(key));
    for (boolean added = false; !added; ) {
      added = table.insert(table.probe(node.hash()), node, key);
    }
    return node;
  }

  private static List<Node> drain(Cursor cursor) {
    List<Node> nodes = new ArrayList<>();
    for (Node node; (node = cursor.next()) != null; ) {
      nodes.add(node);
    }
    return nodes;
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 40, 400, 4000})
  void agreesWithAHashMapUnderChurn(int keys) {
    Random random = new Random(keys);
    Map<Object, Node> model = new HashMap<>();
    for (int step = 1; step < 100_000; step++) {
      long id = random.nextInt(keys);
      Object key = id % 8 == 0 ? id << 32 : id / 2; // some share a hash code
      Node node = model.get(key);
      assertSame(node, table.find(key, table.hash(key)));
      if (node == null) {
        model.put(key, add(table, key));
      } else if (random.nextInt(3) == 0) {
        model.put(key, new Item(key, node.hash()));
        assertTrue(table.replace(node, model.get(key)));
        assertFalse(table.replace(node, node));
      } else {
        assertTrue(table.remove(model.remove(key)));
        assertFalse(table.remove(node));
      }
      assertEquals(model.size(), table.size());
    }
    List<Node> visited = drain(new Cursor(table));
    assertEquals(model.size(), visited.size());
    assertEquals(Set.copyOf(model.values()), Set.copyOf(visited));
  }

  @Test
  void shortLivedKeysLeaveNoTombstones() {
    IntStream.range(0, 1000).forEach(key -> add(table, key));
    IntStream.range(1000, 20_000).forEach(key -> table.remove(add(table, key)));
    assertEquals(
        0,
        Arrays.stream(table.directory())
            .flatMap(Arrays::stream)
            .filter(node -> node == Segment.TOMBSTONE)
            .count());
  }

  @Test
  void aSmallTableIsSmall() {
    List<Node> nodes = IntStream.range(0, 5).mapToObj(key -> add(table, key)).toList();
    long own =
        GraphLayout.parseInstance(table).totalSize()
            - GraphLayout.parseInstance(nodes.toArray()).totalSize();
    assertTrue(own < 320, own + " bytes");
  }

  @Test
  void footprintIsTheBytesOfTheArrays() {
    List<Node> nodes = IntStream.range(0, 5000).mapToObj(key -> add(table, key)).toList();
    long arrays =
        GraphLayout.parseInstance((Object[]) table.directory()).totalSize()
            - GraphLayout.parseInstance(nodes.toArray()).totalSize();
    assertEquals(arrays, table.footprint());
    nodes.forEach(table::remove);
    assertTrue(table.footprint() < arrays / 4);
  }

  @Test
  void aCursorAndASamplerSurviveTheSplit() {
    Set<Node> early = new HashSet<>();
    IntStream.range(0, 10).forEach(key -> early.add(add(table, key)));
    Cursor cursor = new Cursor(table);
    Sampler sampler = new Sampler(table);
    List<Node> visited = new ArrayList<>(List.of(cursor.next()));
    assertTrue(early.contains(sampler.next()));
    IntStream.range(10, 1000).forEach(key -> add(table, key));
    visited.addAll(drain(cursor));
    assertTrue(visited.containsAll(early));
    assertEquals(visited.size(), Set.copyOf(visited).size());
    assertEquals(1000, IntStream.range(0, 2000).mapToObj(i -> sampler.next()).distinct().count());
  }

  @Test
  void aWriterThatWaitedThroughTheSplitUsesTheNewSegments() {
    Node removed = add(table, -1);
    Node replaced = add(table, -2);
    Node successor = new Item(-2, replaced.hash());
    List<Thread> writers =
        List.of(
            new Thread(() -> table.remove(removed)),
            new Thread(() -> table.replace(replaced, successor)),
            new Thread(() -> add(table, -3)));
    synchronized (table.segment(0)) {
      writers.forEach(Thread::start);
      Threads.until(() -> writers.stream().allMatch(w -> w.getState() == Thread.State.BLOCKED));
      IntStream.range(0, 1000).forEach(key -> add(table, key));
    }
    Threads.until(() -> writers.stream().noneMatch(Thread::isAlive));
    assertNull(table.find(-1, removed.hash()));
    assertSame(successor, table.find(-2, replaced.hash()));
    assertEquals(-3, table.find(-3, table.hash(-3)).key());
    assertEquals(1002, table.size());
  }

  @Test
  void contendedInsertsSplitASmallTable() {
    Thread writer = new Thread(() -> add(table, 1));
    synchronized (table.segment(0)) {
      writer.start();
      Threads.until(() -> writer.getState() == Thread.State.BLOCKED);
      add(table, 2);
      assertEquals(1, table.directory().length);
    }
    Threads.until(() -> !writer.isAlive());
    assertTrue(table.directory().length > 1);
    assertEquals(2, drain(new Cursor(table)).size());
  }
}
