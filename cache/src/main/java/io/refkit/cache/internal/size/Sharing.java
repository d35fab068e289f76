package io.refkit.cache.internal.size;

import org.jspecify.annotations.Nullable;

/**
 * Remembers which entry pays for which object, so that what entries share is charged once.
 *
 * <p>It knows objects only by their identity hashes, so it keeps nothing alive. Its tables are
 * bounded and forget, and threads race on them without locks. What is forgotten is charged again.
 * About one object in 100,000 is mistaken for another; if it is large, its entry is not fixed, and
 * gets the charge back as an heir.
 */
final class Sharing {
  /** From this size on, an object and what only it reaches is worth a record that lasts. */
  static final long LARGE = 2048;

  private static final int SHARES = 512;

  /** Apart, so that the many small objects do not push out the few that matter. */
  private final FirstOwners small = new FirstOwners(1 << 14);

  private final FirstOwners large = new FirstOwners(1 << 12);

  private @Nullable Share @Nullable [] shares;

  /** Returns the record of a large object that has been met under several owners. */
  @Nullable Share find(int identity) {
    @Nullable Share[] table = shares;
    if (table == null) {
      return null;
    }
    Share share = table[identity & (SHARES - 1)];
    if (share == null || share.identity != identity) {
      share = table[(identity ^ 1) & (SHARES - 1)];
    }
    return share != null && share.identity == identity ? share : null;
  }

  /** Returns whether the owner pays for a small object. If asked to, it notes a new one. */
  boolean paysForSmall(int identity, int owner, boolean note) {
    return small.firstOwner(identity, owner, note) == owner;
  }

  /** Returns whether the owner pays for a large object that has no record yet. */
  boolean paysForLarge(int identity, int owner, long bytes, int traits) {
    int first = large.firstOwner(identity, owner, true);
    if (first == owner) {
      return true;
    }
    @Nullable Share[] table = shares;
    if (table == null) {
      table = new Share[SHARES];
      shares = table;
    }
    int slot = identity & (SHARES - 1);
    Share one = table[slot];
    Share other = table[slot ^ 1];
    if (one != null && (other == null || other.fade() < one.fade())) {
      slot ^= 1;
    }
    table[slot] = new Share(identity, first, bytes, traits);
    return false;
  }

  /** Maps an identity to the first owner that was seen with it, until its slot is needed. */
  private static final class FirstOwners {
    private static final long[] NONE = {};
    private static final int FIRST_SLOTS = 64;

    /** Marks an object that was met under a second owner. Identity hashes have 31 bits. */
    private static final long SHARED = Long.MIN_VALUE;

    private final int mostSlots;
    private long[] slots = NONE;
    private int added;

    FirstOwners(int mostSlots) {
      this.mostSlots = mostSlots;
    }

    int firstOwner(int identity, int owner, boolean note) {
      long[] table = slots;
      if (added >= table.length / 2 && table.length < mostSlots) {
        table = grow(table);
      }
      int slot = identity & (table.length - 1);
      int at = identityOf(table[slot]) == identity ? slot : slot ^ 1;
      long record = table[at];
      if (identityOf(record) == identity) {
        if ((int) record != owner && record > 0) {
          table[at] = record | SHARED;
        }
        return (int) record;
      }
      if (note) {
        add(table, slot, (long) identity << 32 | Integer.toUnsignedLong(owner));
      }
      return owner;
    }

    /** Takes the one of two slots that is empty, or else the one that is not shared. */
    private void add(long[] table, int slot, long record) {
      long here = table[slot];
      long beside = table[slot ^ 1];
      boolean moves = here != 0 && (beside == 0 || (here < 0 && beside > 0));
      table[moves ? slot ^ 1 : slot] = record;
      added = Math.min(added + 1, mostSlots);
    }

    private long[] grow(long[] old) {
      long[] table = new long[Math.max(FIRST_SLOTS, Math.min(old.length * 4, mostSlots))];
      for (long record : old) {
        if (record != 0) {
          int slot = identityOf(record) & (table.length - 1);
          table[table[slot] == 0 ? slot : slot ^ 1] = record;
        }
      }
      slots = table;
      return table;
    }

    private static int identityOf(long record) {
      return (int) (record >>> 32) & Integer.MAX_VALUE;
    }
  }
}
