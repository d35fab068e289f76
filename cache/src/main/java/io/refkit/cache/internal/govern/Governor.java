package io.refkit.cache.internal.govern;

import com.github.benmanes.caffeine.cache.Ticker;
import io.refkit.cache.internal.govern.Quota.Activity;
import io.refkit.cache.internal.govern.Quotas.Candidate;
import io.refkit.cache.internal.log.CacheLogger;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.sensor.HeapSensor;
import io.refkit.core.internal.sensor.Sensors;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Decides the quota of every cache, from samples of the JVM's memory. Any thread may call it. Its
 * monitor guards all of this package, and nothing under it runs user code or waits for any.
 */
public final class Governor {
  /*
   * Decisions follow collections, the timer, and the requests of caches that find nothing spare.
   * One takes time in proportion to the active caches, so a request causes one only when enough has
   * been inserted to pay for that. Idle caches take part when the supply has moved, and otherwise
   * so seldom that they add a constant to each decision.
   *
   * It holds one cache at a time, or a collection that came meanwhile would find them all alive.
   *
   * The JVM's management beans are slow to load. So the first interval is short, and the handler
   * loads them at its end, before a writer has to.
   */

  /** A decision about this many caches counts as a constant cost, which any call may incur. */
  private static final int FEW = 32;

  /** Each further cache is paid for by so many inserted bytes... */
  private static final long BYTES_PER_CACHE = 128 * 1024;

  /** ...where a key counts as this many at least. */
  private static final long BYTES_PER_INSERT = 4 * 1024;

  /** Or by this much time, which keeps decisions after collections to a few percent of a core. */
  private static final long NANOS_PER_CACHE = 50_000;

  /** This part of the heap may come into the caches between two decisions. */
  private static final int STEPS_PER_HEAP = 64;

  /** Idle caches take part at once in a change of the supply by this part. */
  private static final double NOTABLE_CHANGE = 0.03;

  private static final long FIRST_INTERVAL_NANOS = 100_000_000;

  private static final Governor SHARED =
      new Governor(
          Ticker.systemTicker(),
          new Supplier<>() { // a lambda would add to the start of every program
            @Override
            public HeapSensor get() {
              return Sensors.create();
            }
          },
          Runtime.getRuntime().maxMemory());

  /**
   * All caches together, as of the last decision.
   *
   * @param application the estimated live heap outside the caches
   * @param held the estimated bytes of the caches
   * @param quota the bytes that they may hold
   * @param limit what sets that
   */
  public record Totals(long application, long held, long quota, Limit limit) {}

  private final Ticker clock;
  private final Supplier<HeapSensor> sensors;
  private final long maxHeap;
  private final Registry registry = new Registry();
  private final Quotas quotas;
  private final Calls calls = new Calls();

  /** Held while the sensor is created, which may log, and so must happen once. */
  private final Object sensorLock = new Object();

  private final Map<Pipeline, Scheduler> schedulers = new WeakHashMap<>();
  private volatile @Nullable MemoryWatch watch;
  private volatile @Nullable Runnable eachTick;
  private volatile int activeCaches;
  private long cap = -1;

  // Since the last decision.
  private long decidedAt;
  private long drawn;
  private long work;

  // Since idle caches last took part.
  private long idleCredit;
  private Amounts idleSupply = Amounts.NONE;

  /**
   * Creates a governor.
   *
   * @param sensors is asked for the sensor at the first decision, and again if it throws
   */
  public Governor(Ticker clock, Supplier<HeapSensor> sensors, long maxHeap) {
    this.clock = clock;
    this.sensors = sensors;
    this.maxHeap = maxHeap;
    this.quotas = new Quotas(registry, maxHeap / STEPS_PER_HEAP);
    this.decidedAt = clock.read();
  }

  /** Returns the governor of this JVM's heap. */
  public static Governor shared() {
    return SHARED;
  }

  /**
   * Governs a cache until it is collected. It is neither called nor listed before the first {@link
   * Quota#markUsed}, so its constructor may join, and should end with that call.
   *
   * @param pipeline runs the timer
   * @throws IllegalArgumentException if the system property with the cap is bad
   */
  public Quota join(Governed cache, Budget budget, Pipeline pipeline) {
    Quota quota;
    synchronized (this) {
      if (cap < 0) {
        cap = Budget.ofProperty();
        quotas.supply = quotas.supply.cappedAt(cap);
      }
      Scheduler scheduler = schedulers.get(pipeline);
      if (scheduler == null) {
        scheduler = new Scheduler(pipeline, calls);
        schedulers.put(pipeline, scheduler);
      }
      quota = new Quota(calls, cache, budget, scheduler);
      registry.all.add(quota);
    }
    quota.scheduler.add(pipeline);
    return quota;
  }

  /** Sets a task for the timer, which must not block, to run for as long as there are caches. */
  public void onEachTick(Runnable task) {
    eachTick = task;
  }

  /** Returns the caches that have not been collected, in the order of their creation. */
  public synchronized List<Governed> caches() {
    List<Governed> caches = new ArrayList<>(registry.all.size());
    for (Quota quota : registry.all) {
      Governed cache = quota.activity == Activity.NEW ? null : quota.cache.get();
      if (cache != null) {
        caches.add(cache);
      }
    }
    return caches;
  }

  /** Returns the estimated bytes of the caches that use a budget. */
  public synchronized long usedOf(Budget budget) {
    long used = budget.leased();
    for (Quota quota : registry.all) {
      boolean counts = quota.budget == budget && quota.activity != Activity.NEW;
      Governed cache = counts ? quota.cache.get() : null;
      used += cache == null ? 0 : cache.entryBytes();
    }
    return used;
  }

  /** Returns the figures of all caches together. */
  public synchronized Totals totals() {
    MemoryWatch memory = watch;
    return new Totals(
        memory == null ? 0 : memory.application(),
        registry.held.bytes(),
        quotas.supply.total().bytes(),
        quotas.supply.limit());
  }

  /** Returns whether any cache held or dropped direct buffers at the last decision. */
  public synchronized boolean isDirectInUse() {
    return quotas.supply.total().direct() > 0;
  }

  /** Decides, in amortized constant time: among many active caches, only if it has been a while. */
  public void refresh() {
    MemoryWatch memory = watch();
    List<Quota> changed;
    synchronized (this) {
      registry.activateWoken();
      if (memory == null
          || (memory.hasLooked() && clock.read() - decidedAt < beyondFew() * NANOS_PER_CACHE)) {
        return;
      }
      changed = decide(memory, null);
    }
    announce(changed);
  }

  private long beyondFew() {
    return Math.max(0, registry.active.size() - FEW);
  }

  /**
   * Loads the sensor outside the monitor, which writers need. Without heap for that, gives null.
   */
  private @Nullable MemoryWatch watch() {
    if (watch == null) {
      try {
        synchronized (sensorLock) {
          if (watch == null) {
            watch = new MemoryWatch(sensors.get(), maxHeap, clock.read());
          }
        }
      } catch (OutOfMemoryError full) {
        // The caches keep to the first step, and the next caller tries again.
      }
    }
    return watch;
  }

  /** Returns whether the quota covers the entry, or without one the usage. */
  private boolean ask(Quota quota, Usage usage, @Nullable Amounts entry) {
    Amounts needed = entry == null ? usage.held() : entry;
    synchronized (this) {
      registry.wake(quota); // another thread may be halfway through markUsed()
      registry.activateWoken();
      Usage.Traffic traffic = usage.traffic();
      long total = traffic.insertedBytes() + BYTES_PER_INSERT * traffic.inserts();
      work += Math.max(0, total - quota.workReported) + (entry == null ? 0 : entry.bytes());
      quota.workReported = Math.max(total, quota.workReported);
      long price = beyondFew() * BYTES_PER_CACHE;
      boolean mayDraw = quota.satisfied || entry != null;
      if (mayDraw) {
        drawn += quotas.draw(quota, usage.held());
        if (usage.held().fitsIn(quota.granted) && drawn <= maxHeap / STEPS_PER_HEAP + price) {
          return true;
        }
      } else if (!quota.shouldAsk(traffic.insertedBytes(), traffic.inserts())) {
        return needed.fitsIn(quota.granted);
      }
      // Where memory is plentiful, a cache never evicts to save a decision.
      if (watch != null && work + drawn < price && !(mayDraw && quotas.isPlentiful(quota))) {
        quota.satisfied = false;
        quotas.postpone(quota, traffic);
        return needed.fitsIn(quota.granted);
      }
    }
    MemoryWatch memory = watch();
    List<Quota> changed;
    boolean fits;
    boolean collect;
    synchronized (this) {
      if (memory == null) {
        return needed.fitsIn(quota.granted);
      }
      changed = decide(memory, entry == null ? null : new Candidate(quota, usage, entry));
      if (entry == null && quota.satisfied && !needed.fitsIn(quota.granted)) {
        quotas.draw(quota, needed); // it has shrunk meanwhile, or its ceiling was a low estimate
      }
      fits = needed.fitsIn(quota.granted);
      collect = memory.takeCollection();
    }
    announce(changed);
    if (collect) {
      memory.sensor.collect(); // by a writer, who would otherwise add to the garbage meanwhile
    }
    return fits;
  }

  /** Decides, and returns the quotas whose caches must be notified. */
  private List<Quota> decide(MemoryWatch memory, @Nullable Candidate candidate) {
    long now = clock.read();
    decidedAt = now;
    drawn = 0;
    work = 0;
    registry.activateWoken();
    registry.retireUnused(now);
    activeCaches = registry.active.size();
    idleCredit += FEW + registry.active.size();
    boolean withIdle = idleCredit >= registry.all.size();
    if (withIdle) {
      registry.removeCollected();
    }
    for (Quota quota : registry.active) {
      Governed cache = quota.cache.get();
      if (cache != null) {
        Usage usage = cache.usage();
        memory.note(quota.usage.removals(), usage.removals(), quota.limitedBy());
        quotas.observe(quota, usage);
        quota.decidedAt = now;
      }
    }
    // A candidate is in memory and not the application's, though no cache counts it yet.
    Amounts held = candidate == null ? registry.held : registry.held.plus(candidate.size());
    quotas.supply = memory.look(now, held).cappedAt(cap < 0 ? Long.MAX_VALUE : cap);

    List<Quota> members = new ArrayList<>(registry.active);
    if (withIdle || quotas.supply.total().differsFrom(idleSupply, NOTABLE_CHANGE)) {
      addIdle(members);
    }
    quotas.divide(members, candidate);
    List<Quota> changed = new ArrayList<>();
    for (Quota quota : members) {
      Usage usage = quota.usage;
      boolean over = !usage.held().fitsIn(quota.granted) || usage.pinned() > quota.pinLimit;
      if (over && usage.entries() > 0) {
        quota.used = true;
        registry.wake(quota);
      }
      if (quota.activity != Activity.IDLE) {
        changed.add(quota);
      }
    }
    return changed;
  }

  /** An empty cache has nothing to give up, so it keeps the bytes of its own structures. */
  private void addIdle(List<Quota> members) {
    registry.removeCollected();
    for (Quota quota : registry.all) {
      if (quota.activity != Activity.ACTIVE && quota.usage.entries() > 0) {
        members.add(quota);
      }
      if (quota.used) {
        registry.wake(quota); // in case a stack overflow cut markUsed() short
      }
    }
    idleCredit = 0;
    idleSupply = quotas.supply.total();
  }

  private static void announce(List<Quota> changed) {
    for (Quota quota : changed) {
      Governed cache = quota.cache.get();
      if (cache != null) {
        long decided = quota.decidedAt;
        cache.quotaChanged();
        quota.announcedAt = decided; // not if that failed, or its deferred work would be lost
      }
    }
  }

  private void tick(Pipeline pipeline) {
    Runnable task = eachTick;
    if (task != null) {
      task.run();
    }
    MemoryWatch memory = watch();
    if (memory == null) {
      return;
    }
    String warning;
    List<Quota> changed = List.of();
    Governed.Touch touch;
    List<Quota> touched;
    synchronized (this) {
      // Whoever drives a manual handler wants the work done now.
      if (pipeline.isManual()
          || !memory.hasLooked()
          || clock.read() - decidedAt >= memory.sensor.pollNanos() / 2) {
        changed = decide(memory, null);
      }
      touch = memory.dueTouch(clock.read());
      touched = touch == null ? List.of() : new ArrayList<>(registry.all);
      warning = memory.takeWarning();
      if (registry.all.isEmpty()) {
        memory.sensor.stopListening();
      } else if (!pipeline.isManual()) {
        pipeline.onSuspend(calls); // each time, because a shutdown undoes both
        memory.sensor.listen(this::refresh);
      }
    }
    announce(changed);
    if (warning != null) {
      pipeline.newWorkQueue("The caches").execute(() -> CacheLogger.get().warn(warning));
    }
    for (Quota quota : touched) {
      Governed cache = quota.activity == Activity.NEW ? null : quota.cache.get();
      if (cache != null && touch != null) {
        cache.touchValues(touch);
      }
    }
  }

  /** Stops listening, and has the next use of any cache restart its handler. */
  private synchronized void suspend() {
    MemoryWatch memory = watch;
    if (memory != null) {
      memory.sensor.stopListening();
    }
    registry.activateWoken();
    for (Quota quota : registry.active) {
      quota.used = false;
      quota.usedAt = clock.read();
    }
  }

  /** What quotas, timers and a shutdown call, kept out of the public methods. */
  private final class Calls implements Quota.Issuer, Scheduler.Task, Runnable {
    @Override
    public void wake(Quota quota) {
      registry.wake(quota);
      quota.scheduler.resume();
    }

    @Override
    public boolean ask(Quota quota, Usage usage, @Nullable Amounts entry) {
      return Governor.this.ask(quota, usage, entry);
    }

    @Override
    public void refresh(Quota quota) {
      Governor.this.refresh();
      synchronized (Governor.this) {
        Governed cache = quota.cache.get();
        if (cache != null) {
          quota.ceiling = cache.usage().ceiling();
        }
        if (!quota.decided) {
          quotas.estimateAttainable(quota);
        }
      }
    }

    @Override
    public long largestPin() {
      MemoryWatch memory = watch;
      return memory == null ? MemoryWatch.ALWAYS_MOVABLE : memory.largestPin;
    }

    @Override
    public double collectorBacklog() {
      MemoryWatch memory = watch;
      return memory == null ? 0 : memory.backlog();
    }

    @Override
    public boolean overcommitsEvacuation() {
      MemoryWatch memory = watch;
      return memory != null && memory.overcommitsEvacuation;
    }

    @Override
    public int activeCaches() {
      return activeCaches;
    }

    @Override
    public void tick(Pipeline pipeline) {
      Governor.this.tick(pipeline);
    }

    @Override
    public long intervalNanos() {
      MemoryWatch memory = watch;
      return memory == null ? FIRST_INTERVAL_NANOS : memory.sensor.pollNanos();
    }

    @Override
    public void run() {
      suspend();
    }
  }
}
