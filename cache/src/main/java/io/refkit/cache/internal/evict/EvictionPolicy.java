package io.refkit.cache.internal.evict;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Evicts the sampled entry that promises the fewest hits for its room. One thread at a time may use
 * it, except that any may call {@link #read}, {@link #expectedHits} and {@link #now}.
 */
public final class EvictionPolicy<E extends Candidate> {
  /*
   * Time passes in ticks: a cache turns over in 64 of them, and one without inserts ticks when
   * enough of its entries have been read. There are no lists. Each eviction looks at a few more
   * entries, and keeps the worst that it has seen in a small pool.
   *
   * A new entry is safe for the next few inserts, and then meets the pool at a discount, the
   * margin. So most that will never be read go while they are young garbage, and displace nothing.
   *
   * The model and the record of evicted keys are made at the first eviction, and outlast every
   * change of the cache's size.
   */

  private static final int TICKS_PER_TURNOVER = 64;

  /** Entries sampled for each that is taken from the pool. */
  private static final int SAMPLES = 12;

  /** And for each newcomer that is turned away, which leaves the pool as good as it was. */
  private static final int SAMPLES_FOR_NEWCOMER = 1;

  private static final int POOL = 8;

  /** A new entry must promise this many times the hits of the entry that it would displace. */
  private static final float MARGIN = 2;

  /** The margin at a collector backlog of 1, at which next to nothing is replaced. */
  private static final float BACKLOG_MARGIN = 16;

  /** The model is updated after this many ticks, and inserts enough to pay for that. */
  private static final int TICKS_PER_UPDATE = 8;

  private static final int INSERTS_PER_UPDATE = 256;

  /**
   * In a cache of more entries, one hit in {@link #HIT_SAMPLING} is booked, which spares readers.
   */
  private static final int LARGE = 1 << 14;

  private static final int HIT_SAMPLING = 8;

  private final Population<E> population;
  private final @Nullable Candidate[] pool = new Candidate[POOL];
  private final float[] poolWorth = new float[POOL];
  private final Newcomers<E> newcomers;
  private @Nullable Learning learning;

  private int samplesOwed = SAMPLES;
  private int pooledAtTick;
  private boolean pooledByBytes;
  private int tick;
  private int hitWeight = 1;
  private int insertsInTick;
  private int samplesInTick;
  private int ticksSinceUpdate;
  private long inserts;
  private long insertsAtUpdate;
  private long reusesAtTick;
  private long returns;
  private float margin = MARGIN;

  /** Written by readers without order; a lost update only blurs an estimate. */
  private long reuses;

  private record Learning(WorthModel model, EvictedKeys evicted) {}

  /** Creates a policy that has learned nothing. */
  public EvictionPolicy(Population<E> population) {
    this.population = population;
    this.newcomers = new Newcomers<>(population);
    Arrays.fill(poolWorth, Float.MAX_VALUE);
  }

  /** Returns the stamp of an entry whose reads need not be passed to {@link #read}. */
  public int now() {
    return Stamps.of(tick);
  }

  /** Notes a hit. It allocates nothing, and writes to little besides the entry. */
  public void read(E entry) {
    int now = tick;
    int stamp = entry.stamp();
    int age = Stamps.age(Stamps.tick(stamp), now);
    if (age == 0) {
      entry.mark(Math.min(stamp + 1, Stamps.of(Stamps.tick(stamp))), entry.history());
      return;
    }
    int bits = dice(entry, now);
    int weight = hitWeight;
    if ((bits >>> 8 & (weight - 1)) == 0) {
      reuses += weight;
      Learning learned = learning;
      if (learned != null) {
        learned.model.hit(WorthModel.cell(entry.history(), age), weight);
      }
    }
    entry.mark(Stamps.of(now), WorthModel.reused(entry.history(), age, bits));
  }

  /** Returns 16 bits that look random, and need no state that readers would share. */
  private static int dice(Candidate entry, int now) {
    return ((entry.hash() + now) * 0x9E3779B9) >>> 16;
  }

  /** Returns the hits per tick that an entry promises. */
  public float expectedHits(E entry) {
    int age = Stamps.age(Stamps.tick(entry.stamp()), tick);
    Learning learned = learning;
    return learned == null
        ? WorthModel.prior(entry.history(), age)
        : learned.model.rank(WorthModel.cell(entry.history(), age));
  }

  /** Returns how often an entry has been reused, on a scale from 0 to 5. */
  public static int reuses(Candidate entry) {
    return WorthModel.reuses(entry.history());
  }

  /** Takes in the entry of a key that was absent. */
  public void admit(E entry) {
    if (learning != null) {
      recall(entry, learning);
    }
    newcomers.add(entry);
    inserts++;
    if (++insertsInTick > population.size() / TICKS_PER_TURNOVER) {
      tick();
    }
  }

  private void recall(E entry, Learning learned) {
    int record = learned.evicted.take(entry.hash());
    if (record != EvictedKeys.NONE) {
      returns++;
      int kind = EvictedKeys.kind(record);
      int age = EvictedKeys.age(record, tick);
      if (age > 0) {
        learned.model.hit(WorthModel.cell(kind, age), 1);
        kind = WorthModel.reused(kind, age, dice(entry, tick));
      }
      entry.mark(entry.stamp(), kind);
    }
  }

  /**
   * Chooses who goes next, and remembers it as evicted.
   *
   * @param spared an entry that must stay, or null
   * @param byBytes whether room is counted in bytes, and not in entries
   * @return null if the sample had no other entry
   */
  public @Nullable E evict(@Nullable E spared, boolean byBytes) {
    Learning learned = learning();
    int worst = fillPool(learned, spared, byBytes);
    E victim = worst < 0 ? null : cast(pool[worst]);
    E young = newcomers.takeDue(byBytes);
    if (young != null && young != spared && young != victim && !young.isRemoved()) {
      if (victim == null || density(young, byBytes) < margin * poolWorth[worst]) {
        victim = young;
      } else {
        offer(young, density(young, byBytes));
      }
    }
    if (victim == null) {
      victim = newcomers.takeAny(spared);
    }
    samplesOwed = victim == young && worst >= 0 ? SAMPLES_FOR_NEWCOMER : SAMPLES;
    if (victim != null) {
      forget(victim);
      learned.evicted.add(victim.hash(), victim.history(), Stamps.tick(victim.stamp()), tick);
    }
    return victim;
  }

  /**
   * Chooses an entry at random if none is known to be better, because the cache has had neither an
   * eviction nor a reuse. Many such caches have been dropped, and nothing is worth learning of
   * them.
   *
   * @return null if {@link #evict} must choose
   */
  public @Nullable E evictUnused() {
    E entry = learning == null && reuses == 0 ? population.sample() : null;
    return entry != null && entry.stamp() == Stamps.unread(entry.stamp()) ? entry : null;
  }

  /** Samples into the pool, and returns the place of its worst entry, or -1. */
  private int fillPool(Learning learned, @Nullable E spared, boolean byBytes) {
    if (pooledAtTick != tick || pooledByBytes != byBytes) {
      pooledAtTick = tick;
      pooledByBytes = byBytes;
      for (int i = 0; i < POOL; i++) {
        boolean unused = revalue(i, spared, byBytes);
      }
    }
    float bar = Float.MAX_VALUE;
    for (long i = Math.min(samplesOwed, population.size()); i > 0; i--) {
      E entry = population.sample();
      if (entry != null) {
        float rank = learned.model.rank(count(entry, learned));
        float worth = byBytes ? rank / entry.bytes() : rank;
        if (worth < bar && entry != spared) {
          bar = offer(entry, worth);
        }
      }
    }
    for (int tries = 0; tries <= POOL; tries++) {
      int worst = 0;
      for (int i = 1; i < POOL; i++) {
        worst = poolWorth[i] < poolWorth[worst] ? i : worst;
      }
      if (pool[worst] == null) {
        return -1;
      } else if (!revalue(worst, spared, byBytes)) {
        return worst;
      }
    }
    return -1;
  }

  /**
   * Looks again at a pooled entry, which may have been read or removed. Returns whether it rose.
   */
  private boolean revalue(int at, @Nullable E spared, boolean byBytes) {
    E entry = cast(pool[at]);
    if (entry == null || entry == spared || entry.isRemoved()) {
      vacate(at);
      return true;
    }
    float before = poolWorth[at];
    poolWorth[at] = density(entry, byBytes);
    return poolWorth[at] > before;
  }

  private void vacate(int at) {
    pool[at] = null;
    poolWorth[at] = Float.MAX_VALUE;
  }

  /** Puts an entry in place of the pool's best, if it is worse. Returns that one's worth. */
  private float offer(E entry, float worth) {
    int best = 0;
    boolean there = false;
    for (int i = 0; i < POOL; i++) {
      there |= pool[i] == entry;
      best = poolWorth[i] > poolWorth[best] ? i : best;
    }
    float bar = poolWorth[best];
    if (worth < bar && !there && !isAmongNewest(entry)) {
      pool[best] = entry;
      poolWorth[best] = worth;
    }
    return bar;
  }

  private boolean isAmongNewest(E entry) {
    return Stamps.age(Stamps.tick(entry.stamp()), tick) <= Newcomers.PLACES
        && newcomers.contains(entry);
  }

  private float density(E entry, boolean byBytes) {
    return byBytes ? expectedHits(entry) / entry.bytes() : expectedHits(entry);
  }

  /** Shows a sampled entry to the census, and returns its cell. */
  private int count(E entry, Learning learned) {
    int age = Stamps.age(Stamps.tick(entry.stamp()), tick);
    if (age > Stamps.OLDEST) {
      entry.mark(Stamps.of(tick - Stamps.OLDEST), entry.history());
    }
    int cell = WorthModel.cell(entry.history(), age);
    learned.model.entries().see(cell);
    samplesInTick++;
    return cell;
  }

  private Learning learning() {
    Learning learned = learning;
    if (learned == null) {
      learned = new Learning(new WorthModel(), new EvictedKeys());
      learned.evicted.fit(population.size());
      learning = learned;
    }
    return learned;
  }

  private void tick() {
    long size = population.size();
    Learning learned = learning;
    if (learned != null) {
      int samples = Math.min(256, 2 * insertsInTick + 2);
      for (int i = samplesInTick; i < samples; i++) {
        E entry = population.sample();
        if (entry != null) {
          count(entry, learned);
        }
      }
      learned.evicted.sample(2 * samples, learned.model.evicted(), tick);
      learned.model.entries().waited(size);
      learned.model.evicted().waited(learned.evicted.size());
      if (++ticksSinceUpdate >= TICKS_PER_UPDATE
          && (insertsInTick == 0 || inserts - insertsAtUpdate >= INSERTS_PER_UPDATE)) {
        learned.model.update();
        learned.evicted.fit(size);
        ticksSinceUpdate = 0;
        insertsAtUpdate = inserts;
      }
    }
    tick = (tick + 1) & (Stamps.TICKS - 1);
    hitWeight = size > LARGE ? HIT_SAMPLING : 1;
    insertsInTick = 0;
    samplesInTick = 0;
    reusesAtTick = reuses;
  }

  /** Lets time pass in a cache that is read but not written. It is to be called now and then. */
  public void age() {
    // Entries that came in this tick cannot count as reused until it ends.
    if (reuses - reusesAtTick + insertsInTick * 8L >= Math.max(1, population.size() / 8)) {
      tick();
    }
  }

  /** Lets go of an entry that has left. */
  public void forget(E entry) {
    for (int i = 0; i < POOL; i++) {
      if (pool[i] == entry) {
        vacate(i);
      }
    }
  }

  /** Lets go of all entries that have left. */
  public void forgetRemoved() {
    newcomers.forgetRemoved();
    for (int i = 0; i < POOL; i++) {
      Candidate entry = pool[i];
      if (entry != null && entry.isRemoved()) {
        vacate(i);
      }
    }
  }

  /**
   * Raises the margin and keeps fewer newcomers, so that fewer old entries become garbage.
   *
   * @param backlog 0 if the collector keeps up, and 1 or more if it is far behind
   */
  public void collectorBacklog(double backlog) {
    float raised = (float) Math.pow(BACKLOG_MARGIN, backlog);
    margin = Math.max(MARGIN, raised);
    newcomers.narrow(raised);
  }

  /** Returns about how many bytes the policy's own tables take. */
  public long footprint() {
    return learning == null ? 0 : WorthModel.BYTES + learning.evicted.bytes();
  }

  /** Returns how many keys have come in. */
  public long inserts() {
    return inserts;
  }

  /** Returns about how many hits there have been, counting one for each entry and tick. */
  public long reuses() {
    return reuses;
  }

  /** Returns how many evicted keys have come back: the hits that more room would have given. */
  public long returns() {
    return returns;
  }

  /** Returns how many evicted keys are remembered. */
  public long remembered() {
    return learning == null ? 0 : learning.evicted.size();
  }

  @SuppressWarnings("unchecked") // the arrays hold nothing else
  private @Nullable E cast(@Nullable Candidate entry) {
    return (E) entry;
  }
}
