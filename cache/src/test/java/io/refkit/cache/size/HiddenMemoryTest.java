package io.refkit.cache.size;

import static io.refkit.cache.internal.size.Size.bytes;
import static io.refkit.cache.internal.size.Size.holdsDirect;
import static io.refkit.cache.internal.size.Size.isFixed;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.cache.CacheBuilder;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableListMultimap;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.ImmutableSortedSet;
import io.refkit.cache.SoftCache;
import io.refkit.cache.internal.size.Size;
import io.refkit.cache.internal.size.Sizer;
import io.refkit.cache.size.Samples.Pair;
import java.lang.ref.SoftReference;
import java.lang.reflect.Proxy;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.time.DayOfWeek;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.Hashtable;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import java.util.Vector;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** What may be pinned, and what a value may keep out of sight. */
class HiddenMemoryTest {
  private static final int MB = 1 << 20;

  private final AtomicInteger calls = new AtomicInteger();

  private static long measure(Object object) {
    return new Sizer().measure(object, 1);
  }

  @Test
  void immutableGraphsAreFixed() {
    List<Samples.Line> lines = Samples.list(20, Samples::line);
    for (Object value :
        List.of(
            "text",
            new byte[MB],
            DayOfWeek.MONDAY,
            List.of(),
            Samples.fixedOrder(1, 300),
            lines.stream().toList(),
            Set.copyOf(lines),
            Map.of("a", lines.get(0), "b", Optional.of(new BigDecimal("1.5"))),
            Collections.singletonMap(Locale.ROOT, String.class),
            new Pair(LocalDate.EPOCH, Instant.EPOCH.atZone(ZoneId.of("Europe/Paris"))),
            ByteBuffer.allocate(100),
            ImmutableList.copyOf(lines),
            ImmutableSet.copyOf(lines),
            ImmutableSortedSet.of("a", "b"),
            ImmutableMap.copyOf(Samples.fill(new HashMap<>(), 50, Samples::line)),
            ImmutableListMultimap.of("a", 1, "a", 2))) {
      assertTrue(isFixed(measure(value)), value.getClass().getName());
      assertTrue(isFixed(new Sizer().estimate(value, 1)), value.getClass().getName());
    }
  }

  @Test
  @SuppressWarnings("UnnecessaryStringBuilder")
  void whatCanGrowOrHidesSomethingIsNeverFixedAtAnyDepth() {
    for (Object part :
        List.of(
            new StringBuilder(),
            new ArrayList<>(),
            new HashMap<>(),
            new Object[1],
            new Samples.Link(),
            new AtomicReference<>(),
            new CompletableFuture<>(),
            new SoftReference<>(null),
            new Thread(),
            new ThreadLocal<>(),
            List.of(1, 2, 3).subList(0, 1),
            Collections.unmodifiableList(new ArrayList<>()),
            ByteBuffer.allocate(100).asReadOnlyBuffer(),
            ByteBuffer.allocate(100).asIntBuffer(),
            ByteBuffer.allocateDirect(100))) {
      for (Object value :
          List.of(
              part,
              new Pair("a", Optional.of(part)),
              Map.of(part, 1),
              List.of(1, 2, part, 4, 5),
              ImmutableList.of("a", part),
              ImmutableList.of(part),
              ImmutableMap.of("a", part),
              ImmutableMap.of("a", part, "b", 2))) {
        String what = part.getClass().getName() + " in " + value.getClass().getName();
        assertFalse(isFixed(measure(value)), what);
        assertFalse(isFixed(new Sizer().estimate(value, 1)), what);
      }
    }
  }

  @Test
  void aSecondLookProvesLargerGraphsFixed() {
    Object order = Samples.fixedOrder(1, 2000);
    assertFalse(isFixed(new Sizer().estimate(order, 1)));
    assertTrue(isFixed(measure(order)));
  }

  @Test
  void smallKeysAreFixedEveryTime() {
    record Key(String tenant, Long id, UUID request, DayOfWeek day, List<String> path) {}
    var sizer = new Sizer();
    for (int i = 0; i < 20_000; i++) {
      var key = new Key("shop", (long) i, new UUID(i, i), DayOfWeek.MONDAY, List.of("a", "b" + i));
      assertTrue(isFixed(sizer.estimate(key, i)));
    }
  }

  @Test
  void viewsLambdasInnerClassesAndProxiesAreChargedWhatTheyKeep() {
    byte[] large = new byte[200_000];
    class Outer {
      final byte[] held = large;

      Supplier<Object> inner() {
        return new Supplier<>() {
          @Override
          public Object get() {
            return held;
          }
        };
      }
    }
    Class<?>[] face = {Runnable.class};
    for (Object value :
        List.of(
            ByteBuffer.wrap(large).slice(0, 8),
            ImmutableList.of(1, 2, large).subList(0, 2),
            (Supplier<Object>) () -> large,
            new Outer().inner(),
            Proxy.newProxyInstance(getClass().getClassLoader(), face, (p, m, a) -> large))) {
      assertEquals(200_000, (double) bytes(measure(value)), 1000);
    }
  }

  @Test
  void directBuffersAreCountedAndReported() {
    ByteBuffer buffer = ByteBuffer.allocateDirect(MB);
    for (long size : new long[] {Sizer.flat(buffer), measure(List.of(new Pair(1, buffer)))}) {
      assertTrue(holdsDirect(size));
      assertEquals(MB, (double) bytes(size), 1000);
    }
    assertFalse(holdsDirect(measure(ByteBuffer.allocate(1))));
    assertEquals(Size.UNKNOWN, Sizer.flat(List.of(buffer)));
  }

  @Test
  void growthIsSeenAtAnyDepth() {
    var sizer = new Sizer();
    var text = new StringBuilder();
    Object value = new Pair(1, Map.of("a", List.of(new Pair(text, 2))));
    long before = bytes(sizer.estimate(value, 1));
    text.append("x".repeat(100_000));
    assertEquals(100_000, (double) bytes(sizer.measure(value, 1)) - before, 1000);
  }

  @Test
  void cachesAndReferentsAreNotCounted() {
    byte[] large = new byte[MB];
    Cache<Integer, Object> caffeine = Caffeine.newBuilder().build();
    var guava = CacheBuilder.newBuilder().<Integer, Object>build();
    SoftCache<Integer, Object> soft = SoftCache.create();
    caffeine.put(1, large);
    guava.put(1, large);
    soft.put(1, large);
    for (Object holder : List.of(caffeine, guava, soft, soft.asMap(), new SoftReference<>(large))) {
      assertTrue(bytes(measure(new Pair(1, holder))) < 2000, holder.getClass().getName());
    }
  }

  @Test
  void noCodeOfTheUserRuns() {
    var sorted =
        new TreeSet<Integer>(
            (a, b) -> {
              calls.incrementAndGet();
              return a.compareTo(b);
            });
    sorted.addAll(List.of(1, 2, 3));
    List<Object> values =
        List.of(
            new LazyList(),
            new LazyArrayList(),
            Collections.unmodifiableList(new LazyList()),
            Collections.synchronizedList(new LazyList()),
            Collections.unmodifiableCollection(new LazyArrayList()),
            sorted.headSet(2));
    calls.set(0);
    for (Object value : values) {
      assertTrue(bytes(new Sizer().estimate(new Pair(value, 1), 1)) > 0);
      assertTrue(bytes(measure(value)) > 0);
    }
    assertEquals(0, calls.get());
  }

  @Test
  @SuppressWarnings("JdkObsolete")
  void noLockOfAValueIsTaken() throws Exception {
    for (Object value : List.of(new StringBuffer("text"), new Vector<>(), new Hashtable<>())) {
      synchronized (value) {
        assertFalse(
            isFixed(CompletableFuture.supplyAsync(() -> new Sizer().estimate(value, 1)).get()));
      }
    }
  }

  private final class LazyList extends AbstractList<Object> {
    @Override
    public Object get(int index) {
      return calls.incrementAndGet();
    }

    @Override
    public int size() {
      return calls.incrementAndGet();
    }
  }

  @SuppressWarnings("serial")
  private final class LazyArrayList extends ArrayList<Object> {
    @Override
    public Iterator<Object> iterator() {
      calls.incrementAndGet();
      return super.iterator();
    }

    @Override
    public int size() {
      return calls.incrementAndGet();
    }
  }
}
