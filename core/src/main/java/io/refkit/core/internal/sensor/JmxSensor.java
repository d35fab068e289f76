package io.refkit.core.internal.sensor;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.sun.management.GarbageCollectorMXBean;
import com.sun.management.GcInfo;
import io.refkit.core.internal.sensor.HeapSample.Quality;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.lang.management.MemoryUsage;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import javax.management.ListenerNotFoundException;
import javax.management.NotificationEmitter;
import javax.management.NotificationListener;
import org.jspecify.annotations.Nullable;

/** Reads the collectors' own reports. It sets no pool threshold: there is one for the whole JVM. */
final class JmxSensor implements HeapSensor {
  /**
   * The beans left out report zeros ("Pauses"), or pauses that free little ("G1 Concurrent GC").
   */
  private static final Map<String, Quality> KNOWN =
      Map.of(
          "Copy", Quality.LOOSE,
          "MarkSweepCompact", Quality.EXACT,
          "PS Scavenge", Quality.LOOSE,
          "PS MarkSweep", Quality.EXACT,
          "G1 Young Generation", Quality.BOUND,
          "G1 Old Generation", Quality.EXACT,
          "ZGC Cycles", Quality.BOUND,
          "ZGC Minor Cycles", Quality.BOUND,
          "ZGC Major Cycles", Quality.BOUND,
          "Shenandoah Cycles", Quality.BOUND);

  /** Old pools with a fixed share of the heap. Other collectors' pool maxima mean nothing. */
  private static final Set<String> FIXED_OLD_POOLS = Set.of("Tenured Gen", "PS Old Gen");

  /** Shenandoah copies into 5% of the heap, and never rests while less than 10% more is free. */
  private static final double SHENANDOAH_USABLE = 0.85;

  /**
   * Its generational mode also reserves space to promote into and to compact the old generation,
   * and gives up on an allocation after collections that free little, with soft references
   * uncleared.
   */
  private static final double GENERATIONAL_SHENANDOAH_USABLE = 0.6;

  /** So eviction alone makes room for a burst, and must begin within this many of its cycles. */
  private static final int GENERATIONAL_SHENANDOAH_CYCLES = 3;

  private final RecentLows lows;
  private final List<GarbageCollectorMXBean> collectors;
  private final long[] counts;
  private final List<String> heapPools = new ArrayList<>();
  private long capacity = Runtime.getRuntime().maxMemory();
  private long lastOrder = Long.MIN_VALUE;
  private long afterLastPause = Long.MAX_VALUE;
  private @Nullable NotificationListener listener;

  /** Takes over if the reports cannot be read, because a class of theirs is broken. */
  private @Nullable PollingSensor fallback;

  JmxSensor(List<GarbageCollectorMXBean> collectors) {
    // Full collections are read last, so that theirs is never the report that turns up late.
    this.collectors =
        collectors.stream()
            .sorted(Comparator.comparing(bean -> KNOWN.get(bean.getName()) == Quality.EXACT))
            .toList();
    this.counts = this.collectors.stream().mapToLong(bean -> bean.getCollectionCount()).toArray();
    int cycles = Integer.MAX_VALUE;
    for (MemoryPoolMXBean pool : ManagementFactory.getMemoryPoolMXBeans()) {
      if (pool.getType() == MemoryType.HEAP) {
        heapPools.add(pool.getName());
      }
      if (FIXED_OLD_POOLS.contains(pool.getName())) {
        capacity = pool.getUsage().getMax();
      } else if (pool.getName().equals("Shenandoah")) {
        capacity = (long) (capacity * SHENANDOAH_USABLE);
      } else if (pool.getName().equals("Shenandoah Old Gen")) {
        capacity = (long) (capacity * GENERATIONAL_SHENANDOAH_USABLE);
        cycles = GENERATIONAL_SHENANDOAH_CYCLES;
      }
    }
    this.lows = new RecentLows(cycles);
  }

  /** Initializes what the first report of a collection needs, which may come on a full heap. */
  static void loadReports() {
    for (String name :
        List.of(
            "com.sun.management.internal.GcInfoCompositeData",
            "com.sun.management.internal.GarbageCollectionNotifInfoCompositeData",
            "sun.management.MemoryUsageCompositeData",
            "sun.management.MappedMXBeanType",
            "javax.management.Notification")) {
      try {
        Class.forName(name, true, null);
      } catch (ClassNotFoundException | LinkageError ignored) {
        // Another JVM has other classes, and for a broken one there is the fallback.
      }
    }
  }

  /** Returns null if the collector is unknown. */
  static @Nullable HeapSensor create() {
    List<GarbageCollectorMXBean> known =
        ManagementFactory.getPlatformMXBeans(GarbageCollectorMXBean.class).stream()
            .filter(bean -> KNOWN.containsKey(bean.getName()))
            .toList();
    return known.isEmpty() ? null : new JmxSensor(known);
  }

  @Override
  public boolean growsSurvivorSpaces() {
    return heapPools.contains("PS Survivor Space");
  }

  @Override
  public boolean hasFixedOldPool() {
    return !Collections.disjoint(heapPools, FIXED_OLD_POOLS);
  }

  @Override
  public boolean overcommitsEvacuation() {
    // Until then, G1 had preventive collections.
    return isG1() && Runtime.version().feature() >= 20;
  }

  @Override
  public boolean commitsForGarbage() {
    return isG1(); // in the remark pause
  }

  private boolean isG1() {
    return heapPools.contains("G1 Old Gen");
  }

  private static boolean isCycles(String bean) {
    return bean.endsWith("Cycles");
  }

  @Override
  public HeapSample first() {
    return new HeapSample(PollingSensor.usedNow(), capacity, Quality.LOOSE);
  }

  @Override
  public List<HeapSample> poll() {
    if (fallback == null) {
      try {
        return readReports();
      } catch (LinkageError broken) {
        fallback = PollingSensor.because("The collector's reports cannot be read");
      }
    }
    return fallback.poll();
  }

  private List<HeapSample> readReports() {
    TreeMap<Long, HeapSample> byTime = new TreeMap<>();
    for (int i = 0; i < counts.length; i++) {
      GarbageCollectorMXBean bean = collectors.get(i);
      long count = bean.getCollectionCount();
      GcInfo info = count == counts[i] ? null : bean.getLastGcInfo();
      if (info != null) {
        Quality quality = requireNonNull(KNOWN.get(bean.getName()));
        // Within one millisecond, a full collection follows the young one that gave up.
        long order = info.getEndTime() * 2 + (quality == Quality.EXACT ? 1 : 0);
        long used = used(info.getMemoryUsageAfterGc());
        long lasting = isCycles(bean.getName()) ? lasting(info, used) : lastingOfPause(used);
        boolean ages = !bean.getName().equals("ZGC Minor Cycles");
        byTime.put(order, new HeapSample(used, capacity, quality, lasting, ages));
        counts[i] = count;
      }
    }
    // The beans are read one by one, so a report can turn up after that of a later collection.
    byTime.headMap(lastOrder).clear();
    List<HeapSample> samples = List.copyOf(byTime.values());
    lastOrder = byTime.isEmpty() ? lastOrder : byTime.lastKey();
    return samples;
  }

  private long lasting(GcInfo cycle, long after) {
    return lows.after(cycle.getEndTime(), Math.min(after, used(cycle.getMemoryUsageBeforeGc())));
  }

  /**
   * A failed evacuation leaves whole regions of garbage, which the next pause frees. To evict for
   * them would make every region worth collecting at once, and the next failure a worse one.
   */
  private long lastingOfPause(long after) {
    long before = afterLastPause;
    afterLastPause = after;
    return overcommitsEvacuation() ? Math.min(before, after) : after;
  }

  private long used(Map<String, MemoryUsage> pools) {
    long used = 0;
    for (String name : heapPools) {
      MemoryUsage usage = pools.get(name);
      used += usage == null ? 0 : usage.getUsed();
    }
    return used;
  }

  @Override
  public void listen(Runnable cue) {
    if (listener != null) {
      return;
    }
    listener =
        (notification, handback) -> {
          try {
            cue.run();
          } catch (Throwable ignored) {
            // Throwing would silence the listeners after this one. The next poll meets the same
            // fault, if it lasts, on a thread that reports it.
          }
        };
    for (GarbageCollectorMXBean bean : collectors) {
      ((NotificationEmitter) bean).addNotificationListener(listener, null, null);
    }
  }

  @Override
  public void stopListening() {
    if (listener == null) {
      return;
    }
    for (GarbageCollectorMXBean bean : collectors) {
      try {
        ((NotificationEmitter) bean).removeNotificationListener(listener);
      } catch (ListenerNotFoundException ignored) {
        // Adding it had failed, which leaves nothing to undo.
      }
    }
    listener = null;
  }

  @Override
  public long pollNanos() {
    return fallback == null ? SECONDS.toNanos(1) : fallback.pollNanos();
  }
}
