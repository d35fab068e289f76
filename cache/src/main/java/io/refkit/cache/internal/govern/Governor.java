package io.refkit.cache.internal.govern;

import io.refkit.core.internal.pipeline.Pipeline;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Hands out the room of all caches. There is one, because there is one heap. Any thread may call
 * it; its monitor guards everything, and nothing under it runs user code or waits for any.
 */
public final class Governor {
  /*
   * A decision considers every cache, and grants each a little more than it holds. What is left over
   * is spare: a cache that outgrows its grant draws on that in constant time, so making and filling
   * a cache costs the same however many there are. Decisions follow collections, the clock, a fixed
   * amount drawn, and the requests of caches that find nothing spare.
   *
   * It holds one cache at a time, or a collection that came meanwhile would find them all alive.
   *
   * The JVM's management beans are slow to load. So the first period is short, and the handler
   * loads them at its end, before a writer has to.
   */

  private static final long HEAP = Runtime.getRuntime().maxMemory();

  /** This much may come into the caches between two decisions... */
  private static final long STEP = HEAP / 64;

  /** ...and this much more for each cache, which pays for its part of a decision. */
  private static final long DRAW_PER_CACHE = 32 * 1024;

  /** A cache that is held back asks again when this part of its allowance has come in... */
  private static final int STEPS_PER_ALLOWANCE = 8;

  /** ...and so many keys, and some more for each cache, that the decision costs them little. */
  private static final int INSERTS_PER_DECISION = 256;

  private static final int INSERTS_PER_CACHE = 8;

  /** This part of the room is kept for caches that are new or small. */
  private static final int RESERVE_PARTS = 128;

  /** Among thousands it is more, so that decisions become rarer as they become dearer. */
  private static final long RESERVE_PER_CACHE = 8 * 1024;

  private static final int MOST_RESERVE_PARTS = 8;

  private static final long LEAST_DRAW = 32 * 1024;
  private static final long FIRST_PERIOD_NANOS = 100_000_000;

  /** The governor. It comes after the constants that its fields start from. */
  public static final Governor INSTANCE = new Governor();

  private final List<Allowance> allowances = new ArrayList<>();
  private @Nullable MemoryWatch watch;
  private @Nullable Runnable stopListening;
  private long cap = -1;
  private long total = STEP;
  private Amounts spare = new Amounts(STEP, STEP, 0, 0);
  private long sparePins = STEP;
  private long drawn;
  private long lastNanos = System.nanoTime();
  private volatile long periodNanos = FIRST_PERIOD_NANOS;
  private volatile long application;
  private volatile double strain;
  private volatile boolean directInUse;

  private Governor() {}

  /**
   * Starts governing a cache, until it is collected.
   *
   * @throws IllegalArgumentException if the system property with the cap is bad
   */
  public synchronized Allowance join(Governed cache, Budget budget) {
    if (cap < 0) {
      cap = Budget.ofProperty();
      spare = spare.atMost(new Amounts(cap, cap, 0, 0));
    }
    Allowance allowance = new Allowance(cache, budget);
    allowances.add(allowance);
    return allowance;
  }

  /** Grants a cache more if there is any to spare, and otherwise decides afresh if that is due. */
  public void request(Allowance allowance, Usage usage) {
    List<Allowance> awake;
    synchronized (this) {
      Usage.Traffic traffic = usage.traffic();
      if (allowance.satisfied
          ? drawSuffices(allowance, usage)
          : !allowance.shouldAsk(traffic.insertedBytes(), traffic.inserts())) {
        return;
      }
      awake = divide(null);
    }
    announce(awake);
  }

  /**
   * Returns whether a cache's share can hold an entry that is larger than its whole grant, and if
   * so grants the room. Otherwise the room is divided without the entry.
   *
   * @param usage what the cache would hold with the entry
   */
  public boolean admit(Allowance allowance, Usage usage, Amounts entry) {
    List<Allowance> awake;
    boolean admitted;
    synchronized (this) {
      if (allowance.satisfied && drawSuffices(allowance, usage)) {
        return true;
      }
      awake = divide(new LargeEntry(allowance, usage, entry));
      admitted = entry.fitsIn(allowance.granted);
    }
    announce(awake);
    return admitted;
  }

  private record LargeEntry(Allowance allowance, Usage usage, Amounts size) {}

  private boolean drawSuffices(Allowance allowance, Usage usage) {
    return draw(allowance, usage.held()) && drawn <= STEP + DRAW_PER_CACHE * allowances.size();
  }

  /** Returns whether the cache now has room for what it holds. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // under the monitor
  private boolean draw(Allowance allowance, Amounts held) {
    Budget budget = allowance.budget;
    // A quarter more than it holds, so that a growing cache comes back only now and then.
    Amounts wanted = held.scaledTo(held.bytes() + Math.max(LEAST_DRAW, held.bytes() / 4));
    Amounts taken =
        wanted
            .beyond(allowance.granted)
            .atMost(spare)
            .atMost(new Amounts(budget.spare, Long.MAX_VALUE, Long.MAX_VALUE, Long.MAX_VALUE));
    long pins = Math.min(sparePins, taken.bytes());
    Amounts granted = allowance.granted.plus(taken);
    spare = spare.beyond(taken);
    budget.spare -= budget == Budget.NONE ? 0 : taken.bytes();
    sparePins -= pins;
    drawn += taken.bytes();
    allowance.granted = granted;
    allowance.pinnable = allowance.pinnable + pins;
    return taken.bytes() + taken.strong() + taken.direct() + taken.classes() > 0
        && held.fitsIn(granted);
  }

  /** Gives every cache a fresh allowance. */
  public void decide() {
    List<Allowance> awake;
    synchronized (this) {
      awake = divide(null);
    }
    announce(awake);
  }

  /** Decides, unless that was done a moment ago. */
  public void decideIfDue() {
    boolean first;
    synchronized (this) {
      if (System.nanoTime() - lastNanos < periodNanos / 2) {
        return;
      }
      first = watch == null;
    }
    if (first) {
      MemoryWatch.load(); // outside the monitor, which writers need
    }
    decide();
  }

  private static void announce(List<Allowance> awake) {
    for (Allowance each : awake) {
      Governed cache = each.cache.get();
      if (cache != null) {
        cache.allowanceChanged();
      }
    }
  }

  /** Decides, and returns the allowances whose caches must be told. */
  private List<Allowance> divide(@Nullable LargeEntry large) {
    if (watch == null) {
      MemoryWatch.load();
    }
    allowances.removeIf(each -> each.cache.refersTo(null));
    drawn = 0;
    lastNanos = System.nanoTime();
    Shares.Room room = observe(large == null ? Amounts.NONE : large.size);
    if (allowances.isEmpty()) {
      stopListening();
    }
    List<Shares.Demand> demands = new ArrayList<>(allowances.size());
    for (Allowance each : allowances) {
      each.budget.spare = each.budget.limit() - each.budget.leased();
      demands.add(demand(each, each.usage, 0));
    }
    total = Math.min(cap, room.total().bytes());
    Amounts all = room.total().atMost(new Amounts(total, cap, cap, Long.MAX_VALUE));

    List<Shares.Share> shares =
        shares(
            demands,
            large,
            new Shares.Room(
                new Amounts(
                    lessReserve(total), lessReserve(all.strong()), all.direct(), all.classes()),
                total == cap ? Limit.BUDGET : room.limitedBy(),
                room.pinnable()));
    spare = all;
    sparePins = room.pinnable();
    List<Allowance> awake = new ArrayList<>();
    for (int i = 0; i < shares.size(); i++) {
      Allowance each = allowances.get(i);
      grant(each, shares.get(i));
      boolean over = !each.usage.held().fitsIn(each.granted) || each.usage.pinned() > each.pinnable;
      if (over) {
        each.markUsed();
      }
      if (over || each.awake) {
        awake.add(each);
      }
    }
    return awake;
  }

  private static Shares.Demand demand(Allowance allowance, Usage usage, long comingBytes) {
    Benefit benefit = allowance.benefit;
    return new Shares.Demand(
        allowance.budget,
        usage.held(),
        usage.pinned(),
        usage.ceiling(),
        benefit.saving(usage),
        benefit.doubt(),
        benefit.activity() + (double) comingBytes);
  }

  /** Divides the room with the large entry in its cache if it then fits, and otherwise without. */
  private List<Shares.Share> shares(
      List<Shares.Demand> demands, @Nullable LargeEntry large, Shares.Room room) {
    int asker = large == null ? -1 : allowances.indexOf(large.allowance);
    if (large != null && asker >= 0) {
      List<Shares.Demand> with = new ArrayList<>(demands);
      with.set(asker, demand(large.allowance, large.usage, large.size.bytes()));
      List<Shares.Share> shares = Shares.of(with, room);
      if (large.size.fitsIn(shares.get(asker).granted())) {
        return shares;
      }
    }
    return Shares.of(demands, room);
  }

  private long lessReserve(long room) {
    long byNumber = Math.min(RESERVE_PER_CACHE * allowances.size(), room / MOST_RESERVE_PARTS);
    return allowances.size() == 1 ? room : room - Math.max(room / RESERVE_PARTS, byNumber);
  }

  private void grant(Allowance allowance, Shares.Share share) {
    Usage.Traffic traffic = allowance.usage.traffic();
    long bytes = share.granted().bytes();
    spare = spare.beyond(share.granted());
    sparePins = Math.max(0, sparePins - share.pinnable());
    allowance.budget.spare -=
        allowance.budget == Budget.NONE ? 0 : Math.min(bytes, allowance.budget.spare);
    allowance.granted = share.granted();
    allowance.pinnable = share.pinnable();
    allowance.potential = share.potential();
    allowance.limitedBy = share.limitedBy();
    allowance.satisfied = share.satisfied();
    allowance.askAtBytes = traffic.insertedBytes() + bytes / STEPS_PER_ALLOWANCE;
    allowance.askAtInserts =
        traffic.inserts() + INSERTS_PER_DECISION + (long) INSERTS_PER_CACHE * allowances.size();
    allowance.askAtLatest = traffic.insertedBytes() + STEP;
  }

  /**
   * Reads the caches' counters and the JVM's.
   *
   * @param coming an entry that is in memory but not on the books, and is not the application's
   */
  private Shares.Room observe(Amounts coming) {
    List<Usage> usages = new ArrayList<>(allowances.size());
    Map<Budget, Long> inserted = new HashMap<>();
    Amounts held = new Amounts(coming.bytes(), 0, coming.direct(), 0);
    long time = 0;
    long cleared = 0;
    long direct = 0;
    long classes = 0;
    boolean hungry = false;
    for (Allowance each : allowances) {
      Usage now = each.observe(lastNanos);
      Usage.Removals before = each.usage.removals();
      long fresh = now.traffic().insertedBytes() - each.usage.traffic().insertedBytes();
      usages.add(now);
      held = held.plus(now.held());
      time += fresh;
      inserted.put(each.budget, inserted.getOrDefault(each.budget, 0L) + fresh);
      cleared += now.removals().clearedBytes() - before.clearedBytes();
      direct += now.removals().direct() - before.direct();
      classes += now.removals().classes() - before.classes();
      hungry |=
          now.removals().shed() > before.shed()
              && (each.limitedBy == Limit.HEAP || each.limitedBy == Limit.SOFT_MAX_HEAP);
    }
    if (watch == null) {
      watch = new MemoryWatch(held.bytes() - held.direct());
    }
    Shares.Room room = watch.look(held, new Usage.Removals(0, 0, cleared, direct, classes), hungry);
    periodNanos = watch.sensor.pollNanos();
    application = watch.application();
    strain = watch.strain();
    directInUse = held.direct() + direct > 0;
    for (int i = 0; i < allowances.size(); i++) {
      Allowance each = allowances.get(i);
      double ofBudget = (double) inserted.getOrDefault(each.budget, 0L) / each.budget.limit();
      double ofAll = (double) time / Math.max(1, Math.min(cap, room.total().bytes()));
      double turnovers = Math.max(ofBudget, ofAll);
      each.benefit.update(each.usage, usages.get(i), time, turnovers);
      double sum = each.turnovers + turnovers;
      each.turnovers = sum;
      each.usage = usages.get(i);
    }
    return room;
  }

  /** Returns the caches that have not been collected, in the order of their creation. */
  public synchronized List<Governed> caches() {
    List<Governed> caches = new ArrayList<>(allowances.size());
    for (Allowance each : allowances) {
      Governed cache = each.cache.get();
      if (cache != null) {
        caches.add(cache);
      }
    }
    return caches;
  }

  /** Returns the estimated bytes of the caches that use a budget. */
  public synchronized long usedOf(Budget budget) {
    long used = budget.leased();
    for (Allowance each : allowances) {
      Governed cache = each.budget == budget ? each.cache.get() : null;
      used += cache == null ? 0 : cache.usage().held().bytes();
    }
    return used;
  }

  /** Has decisions follow collections at once, until the pipeline's threads are ended. */
  public synchronized void listen(Pipeline pipeline) {
    if (watch != null && !pipeline.isManual()) {
      if (stopListening == null) {
        stopListening = this::stopListening;
      }
      pipeline.onSuspend(stopListening);
      watch.sensor.listen(this::decide);
    }
  }

  private synchronized void stopListening() {
    if (watch != null) {
      watch.sensor.stopListening();
    }
  }

  /** Returns how often {@link #decideIfDue} should be called. */
  public long periodNanos() {
    return periodNanos;
  }

  /** Returns the estimated live heap outside the caches. */
  public long application() {
    return application;
  }

  /** Returns whether any cache held or dropped direct buffers at the last decision. */
  public boolean isDirectInUse() {
    return directInUse;
  }

  /** Returns how far the collector is behind: 0 if it keeps up, 1 or more near a stall. */
  public double strain() {
    return strain;
  }
}
