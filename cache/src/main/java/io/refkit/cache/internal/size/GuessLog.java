package io.refkit.cache.internal.size;

import static io.refkit.core.internal.walk.Traits.APPLICATION;
import static io.refkit.core.internal.walk.Traits.BUSY;
import static io.refkit.core.internal.walk.Traits.CLASSES;
import static io.refkit.core.internal.walk.Traits.UNKNOWN;

import io.refkit.cache.internal.log.CacheLogger;
import io.refkit.core.internal.walk.ClassLifetimes;
import io.refkit.core.internal.walk.Node;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Warns once for each class whose size has to be guessed. Any thread may call it. */
final class GuessLog {
  /** Generated classes have endless names. After this many warnings, more would tell nothing. */
  private static final int MAX_WARNINGS = 100;

  private static final Set<String> LOGGED = ConcurrentHashMap.newKeySet();

  private GuessLog() {}

  /** Names the first unreadable object that the entry is charged for. */
  static void report(List<Node> graph) {
    for (Node node : graph) {
      // A new loader's classes are unknown only until it proves to be the application's.
      if (!node.shared && (node.traits & (UNKNOWN | BUSY | CLASSES)) == UNKNOWN) {
        String name = node.object.getClass().getName();
        if (LOGGED.size() < MAX_WARNINGS && LOGGED.add(name)) {
          CacheLogger.get()
              .warn(
                  "The size of a cached {} is a guess, because {} cannot be measured. The cache"
                      + " still gives way to the application, but may hold more than its budget."
                      + " Give it a weigher (a keyWeigher for a key), or {}.",
                  graph.get(0).object.getClass().getName(),
                  node == graph.get(0) ? "it" : "the " + name + " in it",
                  alternative(node));
        }
        return;
      }
    }
  }

  private static String alternative(Node node) {
    Class<?> type = node.object.getClass();
    if ((node.traits & APPLICATION) != 0) {
      return "cache values that refer to no thread, class loader, cache or very long chain";
    } else if (type.getModule().isNamed() && !ClassLifetimes.isJdk(type)) {
      return "open the package " + type.getPackageName() + " to the module io.refkit.cache";
    }
    return "cache a copy of the data in plain fields, arrays or collections";
  }
}
