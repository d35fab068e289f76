package io.refkit.cache.internal.evict;

import org.jspecify.annotations.Nullable;

/**
 * Keeps the policy's time, records hits, inserts and evictions, and estimates each entry's future
 * hits. Any thread may call {@link #read}, {@link #expectedHits} and {@link #now}; the rest is for
 * one at a time.
 */
final class ReuseTracker<E extends Candidate> {
  /** The gap of a key that is not known to have been used before. */
  static final int NO_GAP = Stamps.TICKS;

  /** A smaller cache gets no model, which would take more memory than its entries. */
  static final int MIN_SIZE_FOR_MODEL = 16;

  /** Without a model, an entry's expected hits halve at this age. */
  private static final int HALF_LIFE = 64;

  /** The model is updated after this many ticks, and enough inserts to pay for the work. */
  private static final int TICKS_PER_UPDATE = 8;

  private static final int INSERTS_PER_UPDATE = 256;

  /** A census takes a sample for every other insert since the last one, within these bounds. */
  private static final int MIN_CENSUS = 8;

  private static final int MAX_CENSUS = 64;

  /** In a larger cache, one hit in {@link #HIT_SAMPLING} is recorded, so readers share less. */
  private static final int LARGE = 1 << 14;

  private static final int HIT_SAMPLING = 8;

  private final Population<E> population;
  private @Nullable ReuseModel model;
  private @Nullable GhostEntries ghosts;

  private int tick;
  private int hitWeight = 1;
  private int ticksSinceCensus;
  private int ticksSinceUpdate;
  private long inserts;
  private long insertsAtTick;
  private long insertsAtCensus;
  private long insertsAtUpdate;
  private long reusesAtTick;
  private long returns;

  /** Written by readers without ordering; a lost update only blurs an estimate. */
  private long reuses;

  ReuseTracker(Population<E> population) {
    this.population = population;
  }

  int now() {
    return Stamps.of(tick);
  }

  int ageOf(Candidate entry) {
    return Stamps.age(Stamps.tick(entry.stamp()), tick);
  }

  float expectedHits(Candidate entry) {
    ReuseModel learned = model;
    return learned == null
        ? (History.reuses(entry.history()) + 1f) / (ageOf(entry) + HALF_LIFE)
        : learned.expectedHits(entry.history(), ageOf(entry));
  }

  void read(E entry) {
    int now = tick;
    int stamp = entry.stamp();
    int age = Stamps.age(Stamps.tick(stamp), now);
    if (age == 0) {
      entry.mark(Math.min(stamp + 1, Stamps.of(Stamps.tick(stamp))), entry.history());
      return;
    }
    int weight = hitWeight;
    if ((randomBits(entry, now) & (weight - 1)) == 0) {
      reuses += weight;
      recordHits(entry.history(), age, weight);
    }
    entry.mark(Stamps.of(now), History.afterReuse(entry.history(), age));
  }

  private void recordHits(int history, int age, int count) {
    ReuseModel learned = model;
    if (learned != null) {
      learned.recordHits(history, age, count);
    }
  }

  /** Returns 8 bits that look random, and need no state that readers would share. */
  private static int randomBits(Candidate entry, int now) {
    return ((entry.hash() + now) * 0x9E3779B9) >>> 24;
  }

  void prefetch(E entry) {
    if (ghosts != null) {
      ghosts.prefetch(entry.hash());
    }
  }

  /** Records an insert, and returns the ticks since the key's last use or {@link #NO_GAP}. */
  int inserted(E entry) {
    int ghost = ghosts == null ? GhostEntries.NONE : ghosts.take(entry.hash());
    int gap = ghost == GhostEntries.NONE ? NO_GAP : restoreHistory(entry, ghost);
    if (++inserts - insertsAtTick > population.size() / Stamps.TICKS_PER_TURNOVER) {
      advance();
    }
    return gap;
  }

  private int restoreHistory(E entry, int ghost) {
    returns++;
    int history = GhostEntries.history(ghost);
    int gap = GhostEntries.age(ghost, tick);
    if (gap > 0) {
      recordHits(history, gap, 1);
      history = History.afterReuse(history, gap);
    }
    entry.mark(entry.stamp(), history);
    return gap;
  }

  void evicted(E entry) {
    if (ghosts == null) {
      try {
        ghosts = new GhostEntries(population.size());
      } catch (OutOfMemoryError full) {
        return; // eviction must work on a full heap, and the next one tries again
      }
    }
    ghosts.add(entry.hash(), entry.history(), Stamps.tick(entry.stamp()), tick);
  }

  /** Starts a new tick if enough entries have been read or inserted in this one. */
  void advanceIfUsed() {
    // Entries that came in this tick cannot count as reused until it ends.
    long uses = reuses - reusesAtTick + 8 * (inserts - insertsAtTick);
    if (uses >= Math.max(1, population.size() / 8)) {
      advance();
    }
  }

  private void advance() {
    long size = population.size();
    boolean onlyRead = inserts == insertsAtTick;
    ticksSinceCensus++;
    if (onlyRead || inserts - insertsAtCensus >= 2 * MIN_CENSUS) {
      takeCensus(size);
    }
    if (++ticksSinceUpdate >= TICKS_PER_UPDATE
        && (onlyRead || inserts - insertsAtUpdate >= INSERTS_PER_UPDATE)) {
      update(size);
    }
    tick = (tick + 1) & (Stamps.TICKS - 1);
    hitWeight = size > LARGE ? HIT_SAMPLING : 1;
    insertsAtTick = inserts;
    reusesAtTick = reuses;
  }

  /** Samples the ages of entries and ghost entries, which tells the model their exposure. */
  private void takeCensus(long size) {
    if (model == null && size >= MIN_SIZE_FOR_MODEL) {
      try {
        model = new ReuseModel();
      } catch (OutOfMemoryError full) {
        // The policy works without one, and the next census tries again.
      }
    }
    int samples = (int) Math.max(MIN_CENSUS, Math.min(MAX_CENSUS, (inserts - insertsAtCensus) / 2));
    float entryTicks = (float) size * ticksSinceCensus / samples;
    for (int i = 0; i < samples && size > 0; i++) {
      E entry = population.sample();
      if (entry != null) {
        if (ageOf(entry) > Stamps.OLDEST) {
          entry.mark(Stamps.of(tick - Stamps.OLDEST), entry.history());
        }
        if (model != null) {
          model.recordExposure(entry.history(), ageOf(entry), entryTicks);
        }
      }
    }
    if (ghosts != null) {
      ghosts.takeCensus(2 * samples, model, ticksSinceCensus, tick);
    }
    ticksSinceCensus = 0;
    insertsAtCensus = inserts;
  }

  private void update(long size) {
    if (model != null) {
      model.update();
    }
    if (ghosts != null) {
      ghosts.resizeFor(size);
    }
    ticksSinceUpdate = 0;
    insertsAtUpdate = inserts;
  }

  boolean hasEvicted() {
    return ghosts != null;
  }

  long inserts() {
    return inserts;
  }

  long reuses() {
    return reuses;
  }

  long returns() {
    return returns;
  }

  long ghosts() {
    return ghosts == null ? 0 : ghosts.size();
  }

  long footprint() {
    return (model == null ? 0 : ReuseModel.BYTES) + (ghosts == null ? 0 : ghosts.bytes());
  }
}
