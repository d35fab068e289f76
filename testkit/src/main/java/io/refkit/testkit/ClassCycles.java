package io.refkit.testkit;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.fail;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * Checks that no top-level class uses, directly or through others, a class that uses it. It reads
 * class files, so uses within a package count, and a nested class counts as its top-level class.
 */
public final class ClassCycles {
  private final Map<String, Set<String>> uses = new TreeMap<>();

  private ClassCycles() {}

  /**
   * Checks the main classes of the module whose tests are running.
   *
   * @param facades classes that released API forces into a cycle, such as a sealed class and its
   *     subclass. They may use one another; a cycle through any other class still fails
   */
  public static void assertNone(Class<?>... facades) {
    assertNone(
        Path.of("target", "classes"), Set.copyOf(Stream.of(facades).map(Class::getName).toList()));
  }

  /** Checks the classes under a folder, and fails with the shortest cycles. */
  static void assertNone(Path classes, Set<String> facades) {
    ClassCycles graph = new ClassCycles();
    try (Stream<Path> files = Files.walk(classes)) {
      for (Path file : files.filter(each -> each.toString().endsWith(".class")).toList()) {
        graph.add(ClassFile.read(file));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    assertFalse(graph.uses.isEmpty(), "No class under " + classes.toAbsolutePath());
    Set<String> faults = new TreeSet<>();
    for (String name : graph.uses.keySet()) {
      List<String> cycle = graph.shortestCycle(name);
      if (!cycle.isEmpty() && !facades.contains(name)) {
        Collections.rotate(cycle, -cycle.indexOf(Collections.min(cycle)));
        faults.add(String.join(" -> ", cycle) + " -> " + cycle.get(0));
      }
    }
    for (String facade : facades) {
      if (graph.shortestCycle(facade).isEmpty()) {
        faults.add(facade + " is listed as a facade, but is in no cycle");
      }
    }
    if (!faults.isEmpty()) {
      fail("Classes must depend one way:\n  " + String.join("\n  ", faults));
    }
  }

  private void add(ClassFile file) {
    String name = topLevel(file.name());
    Set<String> used = uses.computeIfAbsent(name, unused -> new TreeSet<>());
    file.uses().forEach(other -> used.add(topLevel(other)));
    used.remove(name);
  }

  private static String topLevel(String name) {
    int nested = name.indexOf('$');
    return nested < 0 ? name : name.substring(0, nested);
  }

  /** Searches breadth first, and returns an empty list if no use leads back to the start. */
  private List<String> shortestCycle(String start) {
    Map<String, String> reachedFrom = new HashMap<>();
    Queue<String> queue = new ArrayDeque<>(List.of(start));
    for (String from; (from = queue.poll()) != null && !reachedFrom.containsKey(start); ) {
      for (String to : uses.getOrDefault(from, Set.of())) {
        if (reachedFrom.putIfAbsent(to, from) == null) {
          queue.add(to);
        }
      }
    }
    List<String> cycle = new ArrayList<>();
    for (String at = reachedFrom.get(start); at != null; ) {
      cycle.add(0, at);
      at = at.equals(start) ? null : reachedFrom.get(at);
    }
    return cycle;
  }
}
