package io.refkit.cache.internal.evict;

import org.jspecify.annotations.Nullable;

/**
 * Evicts the sampled entry with the fewest expected hits for its size. One thread at a time may use
 * it, except that any may call {@link #read}, {@link #expectedHits} and {@link #now}.
 */
public final class EvictionPolicy<E extends Candidate> {
  /*
   * There are no lists. ReuseTracker estimates an entry's hits from its age and history, and
   * VictimPool keeps the lowest of the sampled entries.
   *
   * A new entry stays in the AdmissionWindow for the next few inserts. Then either it or the pool's
   * victim is evicted. If its key came back after a shorter gap than the victim has been idle,
   * which is the test of LIRS (Jiang and Zhang, SIGMETRICS 2002) and never holds within a loop, it
   * need only rank higher. Otherwise it must win by a margin. So most entries that will never be
   * read die as young garbage, and displace nothing.
   */

  /** Entries sampled after the pool has lost one. Twelve hit no more often. */
  private static final int SAMPLES = 8;

  /** Ranks vary more when they are divided by sizes: eight hit .006 less on a real trace. */
  private static final int SAMPLES_BY_BYTES = 12;

  /** Entries sampled after a new entry was rejected, which leaves the pool as good as it was. */
  private static final int SAMPLES_AFTER_REJECTION = 1;

  /** A new entry must have this many times the expected hits of the entry that it displaces. */
  private static final float MARGIN = 2;

  /** At this margin next to nothing is displaced. */
  private static final float HIGH_MARGIN = 16;

  /**
   * The margin starts high, since early estimates rest on few requests and on loops that have not
   * come round yet. It falls by this factor at each eviction, and so halves in about 3,500.
   */
  private static final float MARGIN_DECAY = 0.9998f;

  private final Population<E> population;
  private final ReuseTracker<E> tracker;
  private final AdmissionWindow<E> window;
  private final VictimPool<E> pool;
  private final AdmissionThrottle throttle = new AdmissionThrottle();
  private final ShiftDetector shifts = new ShiftDetector();

  private boolean lastWasRejected;
  private float margin = HIGH_MARGIN;

  /** The margin for every new entry, which is above 1 while the collector is behind. */
  private float backlogMargin = 1;

  /** Creates a policy that has learned nothing. */
  public EvictionPolicy(Population<E> population) {
    this.population = population;
    this.tracker = new ReuseTracker<>(population);
    this.window = new AdmissionWindow<>(population);
    this.pool = new VictimPool<>(population, tracker, window);
  }

  /** Returns the stamp of an entry whose reads need not be passed to {@link #read}. */
  public int now() {
    return tracker.now();
  }

  /** Records a hit. It allocates nothing, and writes to little besides the entry. */
  public void read(E entry) {
    tracker.read(entry);
  }

  /** Returns the hits per tick that are expected of an entry. */
  public float expectedHits(E entry) {
    return tracker.expectedHits(entry);
  }

  /** Reads ahead what {@link #admit} will need. It changes nothing. */
  public void prefetch(E entry) {
    tracker.prefetch(entry);
  }

  /** Records the insert of a key that was absent. */
  public void admit(E entry) {
    window.add(entry, tracker.inserted(entry));
  }

  /**
   * Chooses the next entry to evict, and remembers its key.
   *
   * @param spared an entry that must stay, or null
   * @param byBytes whether the limit is on bytes, and not on entries
   * @return null if the sample had no other entry
   */
  public @Nullable E evict(@Nullable E spared, boolean byBytes) {
    int samples = byBytes ? SAMPLES_BY_BYTES : SAMPLES;
    pool.sample(lastWasRejected ? SAMPLES_AFTER_REJECTION : samples, byBytes);
    lastWasRejected = false;
    margin = Math.max(MARGIN, margin * MARGIN_DECAY);
    E victim = pool.lowest(spared);
    int gap = window.oldestGap();
    E candidate = window.pollIfFull(byBytes);
    if (candidate != null && candidate != spared && candidate != victim && !candidate.isRemoved()) {
      if (victim == null) {
        victim = candidate;
      } else if (!displaces(candidate, gap, victim)) {
        victim = candidate;
        lastWasRejected = true;
      }
    }
    if (victim == null && (victim = window.pollAny(spared)) == null) {
      return null;
    }
    pool.remove(victim);
    tracker.evicted(victim);
    return victim;
  }

  private boolean displaces(E candidate, int gap, E victim) {
    boolean returned = gap < tracker.ageOf(victim);
    float rank = pool.rank(candidate);
    float victimRank = pool.rank(victim);
    boolean wins = rank >= (returned ? 1 : margin) * victimRank;
    boolean shifting =
        shifts.isShifting(returned && wins, population.size(), tracker.inserts(), tracker.reuses());
    return shifting
        ? wins
        : throttle.allows(wins && rank >= backlogMargin * victimRank, (int) backlogMargin);
  }

  /**
   * Chooses an entry at random if none is known to be better, because the cache has had neither an
   * eviction nor a reuse. Many such caches have been dropped, so their keys are not remembered.
   *
   * @return null if {@link #evict} must choose
   */
  public @Nullable E evictUnused() {
    E entry = tracker.hasEvicted() || tracker.reuses() > 0 ? null : population.sample();
    return entry != null && entry.stamp() == Stamps.unread(entry.stamp()) ? entry : null;
  }

  /** Lets time pass in a cache that is read but not written. It is to be called now and then. */
  public void age() {
    tracker.advanceIfUsed();
  }

  /** Drops the policy's reference to an entry that has been removed. */
  public void forget(E entry) {
    pool.remove(entry);
  }

  /** Drops the policy's references to all entries that have been removed. */
  public void forgetRemoved() {
    window.forgetRemoved();
    pool.forgetRemoved();
  }

  /**
   * Raises the margin and shortens the admission window, so that fewer old entries become garbage.
   *
   * @param backlog 0 if the collector keeps up, and 1 or more if it is far behind
   */
  public void collectorBacklog(double backlog) {
    backlogMargin = (float) Math.pow(HIGH_MARGIN, backlog);
    window.strict(isThrottled());
  }

  /** Returns whether new entries are held back, because the collector is behind. */
  public boolean isThrottled() {
    return backlogMargin > 1.1;
  }

  /** Returns about how many bytes the policy's tables take. They grow with the cache. */
  public long footprint() {
    return tracker.footprint();
  }

  /** Returns how many keys have been inserted. */
  public long inserts() {
    return tracker.inserts();
  }

  /** Returns about how many hits there have been, counting one for each entry and tick. */
  public long reuses() {
    return tracker.reuses();
  }

  /** Returns how often an entry has been reused, on a scale from 0 to 5. */
  public static int reuses(Candidate entry) {
    return History.reuses(entry.history());
  }

  /** Returns how many evicted keys have come back: the hits that a larger cache would have had. */
  public long returns() {
    return tracker.returns();
  }

  /** Returns how many evicted keys are remembered. */
  public long remembered() {
    return tracker.ghosts();
  }
}
