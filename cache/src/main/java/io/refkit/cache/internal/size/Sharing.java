package io.refkit.cache.internal.size;

import io.refkit.core.internal.walk.Layout;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Remembers which entry of a cache pays for which object, so that shared objects are charged once.
 *
 * <p>It knows objects only by their identity hashes, so it keeps nothing alive. Its tables are
 * bounded and forget, and threads race on them without locks. What is forgotten is charged again.
 * About one object in 30,000 is mistaken for another; if it is large, its entry is not fixed, and
 * gets the charge back as an heir.
 */
final class Sharing {
  /** From this size on, an object and what only it reaches is worth a record that lasts. */
  static final long LARGE = 2048;

  private static final int FIRST_SHARES = 8;
  private static final int MOST_SHARES = 512;
  private static final long SHARE_BYTES = 72;

  // All caches use these two, 320 KB at most, so that thousands of caches cost no more than one.
  // They are apart so that the many small objects do not push out the few that matter.
  private static final FirstOwners SMALL_OBJECTS = new FirstOwners(1 << 15);
  private static final FirstOwners LARGE_OBJECTS = new FirstOwners(1 << 13);

  /** Mixed into identities, so that an object in two caches is charged in each. */
  private final int salt = ThreadLocalRandom.current().nextInt() >>> 1;

  private @Nullable Share @Nullable [] shares;

  /** Returns the bytes of the records that belong to this cache alone, at most. */
  long footprint() {
    @Nullable Share[] table = shares;
    return table == null ? 0 : table.length * (Layout.referenceBytes() + SHARE_BYTES);
  }

  /** Returns the record of a large object that has been met under several owners. */
  @Nullable Share find(int identity) {
    @Nullable Share[] table = shares;
    if (table == null) {
      return null;
    }
    Share share = table[identity & (table.length - 1)];
    if (share == null || share.identity != identity) {
      share = table[(identity ^ 1) & (table.length - 1)];
    }
    return share != null && share.identity == identity ? share : null;
  }

  /** Returns whether the owner pays for a small object. If asked to, it notes a new one. */
  boolean paysForSmall(int identity, int owner, boolean note) {
    return SMALL_OBJECTS.firstOwner(identity ^ salt, owner, note) == owner;
  }

  /** Returns whether the owner pays for a large object that has no record yet. */
  boolean paysForLarge(int identity, int owner, long bytes, int traits) {
    int first = LARGE_OBJECTS.firstOwner(identity ^ salt, owner, true);
    if (first != owner) {
      add(new Share(identity, first, bytes, traits));
    }
    return first == owner;
  }

  /** Takes a free one of two slots. Failing that the table grows, or the less used record goes. */
  private void add(Share share) {
    @Nullable Share[] old = shares;
    @Nullable Share[] table = old == null ? new Share[FIRST_SHARES] : old;
    int slot = share.identity & (table.length - 1);
    Share one = table[slot];
    Share other = table[slot ^ 1];
    if (one != null && other != null && table.length < MOST_SHARES) {
      shares = new Share[table.length * 2];
      for (Share kept : table) {
        if (kept != null) {
          add(kept);
        }
      }
      add(share);
      return;
    }
    table[one != null && (other == null || other.fade() < one.fade()) ? slot ^ 1 : slot] = share;
    if (old == null) {
      shares = table;
    }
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
