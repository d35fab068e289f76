package io.refkit.core.internal.retention;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;

import io.refkit.core.internal.walk.Nodes;
import io.refkit.core.internal.walk.Walk;
import io.refkit.testkit.Threads;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EventObject;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.Vector;
import java.util.WeakHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicStampedReference;
import org.junit.jupiter.api.Test;

/** Paths through the JDK's closed classes. */
class PathFinderTest {
  private final Object key = new Object();

  private List<String> find(Object from) {
    return PathFinder.find(from, new Target(key), Walk.Mode.BACKGROUND, new Nodes());
  }

  private void assertPath(String expected, Object from) {
    Threads.until(() -> find(from) != null); // a locked read gives up if its thread is held up
    assertEquals(expected, String.join(" -> ", find(from)));
  }

  @Test
  @SuppressWarnings("JdkObsolete")
  void namesTheWayThroughClosedClasses() {
    assertPath(
        "UnmodifiableList.list -> ArrayList element",
        Collections.unmodifiableList(new ArrayList<>(List.of(key))));
    assertPath("Vector.elementData -> Object[] element", new Vector<>(List.of(key)));
    assertPath("LinkedBlockingQueue element", new LinkedBlockingQueue<>(List.of(key)));
    assertPath("EventObject source", new EventObject(key));
    assertPath("AtomicStampedReference value", new AtomicStampedReference<>(key, 1));
    assertPath("Node value", new HashMap<>(Map.of("a", key)).entrySet().iterator().next());
  }

  @Test
  void aWeakHashMapHoldsItsValuesButNotItsKeys() {
    assertPath("WeakHashMap element", new WeakHashMap<>(Map.of("constant", key)));

    Set<Object> weakSet = Collections.newSetFromMap(new WeakHashMap<>());
    weakSet.add(key);
    assertNull(find(weakSet));
    assertNull(find(Collections.synchronizedMap(new WeakHashMap<>(Map.of(key, "value")))));
  }

  @Test
  void aLockedCollectionDoesNotBlockTheSearch() {
    List<Object> locked = Collections.synchronizedList(new ArrayList<>());
    List<Object> value = List.of(locked, List.of(List.of(key)));
    synchronized (locked) {
      assertEquals(3, Threads.start(() -> find(value)).join().size());
    }
  }

  @Test
  void anEventThatComputesItsSourceIsNotAsked() {
    @SuppressWarnings("serial")
    class Lazy extends EventObject {
      int calls;

      Lazy() {
        super("source");
      }

      @Override
      public Object getSource() {
        return calls++;
      }
    }
    var event = new Lazy();
    PathFinder.find(event, new Target("other"), Walk.Mode.BACKGROUND, new Nodes());
    assertEquals(0, event.calls);
  }

  @Test
  void aSearchNeverMakesItsTargetStronglyReachable() {
    Target watched =
        new Target(key) {
          @Override
          public Object get() {
            throw new AssertionError("this would keep it alive through a concurrent marking");
          }
        };
    assertNull(
        PathFinder.find(List.of("a", List.of(1)), watched, Walk.Mode.BACKGROUND, new Nodes()));
    assertNotNull(
        PathFinder.find(List.of("a", List.of(key)), watched, Walk.Mode.BACKGROUND, new Nodes()));
  }
}
