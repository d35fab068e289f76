package consumer;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.cache.ConcurrentWeakHashMap;
import io.refkit.cache.SoftCache;
import io.refkit.cleaner.ResourceCleaner;
import io.refkit.core.RefHandler;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;

/** Uses each of the three parts on the real collector, and throws if one fails. */
public final class Main {
  private Main() {}

  /** Runs the checks. */
  public static void main(String[] args) throws InterruptedException {
    Cache<String, List<String>> cache = SoftCache.create();
    check(cache.get("key", List::of) == cache.getIfPresent("key"), "the cache keeps a value");

    Map<Object, String> map = new ConcurrentWeakHashMap<>();
    map.put(new Object(), "value");
    CountDownLatch cleaned = new CountDownLatch(1);
    ResourceCleaner.shared().register(new Object(), cleaned::countDown);
    System.gc();
    check(cleaned.await(30, SECONDS), "the action runs");
    check(!map.keySet().iterator().hasNext(), "the map drops a dead key");
    RefHandler.shutdownShared();
  }

  private static void check(boolean holds, String what) {
    if (!holds) {
      throw new IllegalStateException("Expected: " + what);
    }
    System.out.println("ok: " + what);
  }
}
