package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/** Opens and releases a test's values, and notes every breach of a leasing cache's promises. */
final class Resources {
  final List<Resource> all = new CopyOnWriteArrayList<>();
  final AtomicInteger open = new AtomicInteger();
  final AtomicInteger mostOpen = new AtomicInteger();
  final AtomicInteger releasedTwice = new AtomicInteger();

  static final class Resource {
    final int key;
    volatile boolean released;

    Resource(int key) {
      this.key = key;
    }
  }

  Resource open(int key) {
    Resource resource = new Resource(key);
    mostOpen.accumulateAndGet(open.incrementAndGet(), Math::max);
    all.add(resource);
    return resource;
  }

  void release(Resource resource) {
    releasedTwice.addAndGet(resource.released ? 1 : 0);
    resource.released = true;
    open.decrementAndGet();
  }

  List<Integer> openKeys() {
    return all.stream().filter(each -> !each.released).map(each -> each.key).toList();
  }

  void assertAllReleasedOnce() {
    assertEquals(List.of(), openKeys());
    assertEquals(0, releasedTwice.get());
  }
}
