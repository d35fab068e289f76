package io.refkit.cache.internal.pack;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.access.Conversions;
import io.refkit.cache.internal.access.GovernedCache;
import io.refkit.cache.internal.access.MaintenanceScheduler;
import io.refkit.cache.internal.access.Reads;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.Packed;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.stats.PackingStats;
import org.jspecify.annotations.Nullable;

/**
 * Makes a packed entry an object again, with the value that a reader has just unpacked. The reader
 * neither packs nor evicts for it, so the cache may exceed its quota by a batch until the next
 * write or maintenance. Any thread may call it.
 */
final class Promoter implements Reads.PackedHits {
  /*
   * Time is the count of the cache's unpacked hits, so a packed entry of average popularity is read
   * once in as many of them as there are packed entries. Packed.reads holds the time of the last
   * read, above two bits for the length of the run of reads that came much sooner than that.
   */
  private static final int RUN_BITS = 2;

  /** Under uniform access one read in 16 comes so soon, and one in 256 ends a run of three. */
  private static final int SOONER = 16;

  private static final int HOT_RUN = 3;

  // Promotions are spaced out. Each may displace an object, which is then old garbage, and a flood
  // of them survives a young collection for which G1 has left no space.
  private static final int PROMOTIONS_PER_WINDOW = 16;
  private static final int LONGEST_PAUSE = 128;

  /** While they displace nothing, only that flood limits them. */
  private static final int LONGEST_ROOMY_PAUSE = 32;

  /** Among few packed entries, a read is soon after this many others. */
  private static final int SHORTEST_WINDOW = 8;

  private final PackingStats stats;
  private final Ledger ledger;
  private final Conversions<?, ?> conversions;
  private final MaintenanceScheduler scheduler;
  private final Packer packer;
  private final Tuner tuner;

  /** A hint, read again now and then so that most hits take no lock. Written without order. */
  private long window = SHORTEST_WINDOW;

  /** A hint, as the window is: whether an object would displace no other. */
  private boolean roomy;

  /** A hint too: the time of the last promotion. */
  private int promotedAt;

  Promoter(
      GovernedCache cache,
      Ledger ledger,
      Conversions<?, ?> conversions,
      MaintenanceScheduler scheduler,
      Packer packer,
      Tuner tuner) {

    this.stats = requireNonNull(cache.packingStats);
    this.ledger = ledger;
    this.conversions = conversions;
    this.scheduler = scheduler;
    this.packer = packer;
    this.tuner = tuner;
  }

  @Override
  public void hit(Entry entry, Packed packed, @Nullable Object value) {
    int now = (int) stats.hit();
    int before = packed.reads;
    int gap = ((now << RUN_BITS) - (before >>> RUN_BITS << RUN_BITS)) >>> RUN_BITS;
    int run = gap <= window ? Math.min(HOT_RUN, (before & ((1 << RUN_BITS) - 1)) + 1) : 1;
    packed.reads = now << RUN_BITS | run;
    int pause = roomy ? LONGEST_ROOMY_PAUSE : LONGEST_PAUSE;
    boolean due = now - promotedAt >= Math.min(pause, window / PROMOTIONS_PER_WINDOW);
    if ((due && (run == HOT_RUN || roomy)) || now % SOONER == 1) {
      Packer.Space space = review();
      if (value != null && due && (run == HOT_RUN || roomy) && promote(entry, value, space)) {
        promotedAt = now;
        scheduler.defer();
      }
    }
  }

  private Packer.Space review() {
    synchronized (ledger) {
      Packer.Space space = packer.space();
      window = Math.max(SHORTEST_WINDOW, ledger.packedEntries() / SOONER);
      roomy =
          packer.hasSpareSpace()
              || space.surplus() < -space.batch()
              || tuner.strategy().unpackNanos() > tuner.strategy().missNanos();
      return space;
    }
  }

  private boolean promote(Entry entry, Object value, Packer.Space space) {
    if (-space.free() > space.batch() / 2) {
      scheduler.runSoon();
    }
    Entry fresh = -space.free() > space.batch() ? null : conversions.unpacked(entry, value);
    return fresh != null && conversions.replace(entry, fresh);
  }
}
