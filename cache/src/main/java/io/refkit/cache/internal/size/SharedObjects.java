package io.refkit.cache.internal.size;

import io.refkit.core.internal.walk.Layout;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Records which entry of a cache is charged for which object, so that shared objects count once.
 *
 * <p>It knows objects only by their identity hashes, so it keeps nothing alive. Its tables are
 * bounded and lossy, and threads race on them without locks. A forgotten object is charged again.
 * About one object in 30,000 is mistaken for another; if it is large, its entry is not fixed, and
 * takes the charge back when it is remeasured.
 */
final class SharedObjects {
  /** From this retained size on, a shared object gets a {@link SharedObject}. */
  static final long LARGE = 2048;

  private static final int MIN_RECORDS = 8;
  private static final int MAX_RECORDS = 512;
  private static final long RECORD_BYTES = 72;
  private static final int TAG_MASK = 0xFFF;

  // All caches use these two, 320 KB at most, so that thousands of caches cost no more than one.
  // They are separate so that the many small objects do not push out the few that matter.
  private static final FirstOwners SMALL_OBJECTS = new FirstOwners(1 << 15);
  private static final FirstOwners LARGE_OBJECTS = new FirstOwners(1 << 13);

  /** Mixed into identities, so that an object in two caches is charged in each. */
  private final int salt = ThreadLocalRandom.current().nextInt() >>> 1;

  /** Stored with a small object's owner, so that another cache's object is seldom taken for it. */
  private final int tag = ThreadLocalRandom.current().nextInt() & TAG_MASK;

  private @Nullable SharedObject @Nullable [] records;

  /** Returns the bytes of the records that belong to this cache alone, at most. */
  long footprint() {
    @Nullable SharedObject[] table = records;
    return table == null ? 0 : table.length * (Layout.referenceBytes() + RECORD_BYTES);
  }

  /** Returns the record of a large object that has been met under several owners. */
  @Nullable SharedObject find(int identity) {
    @Nullable SharedObject[] table = records;
    if (table == null) {
      return null;
    }
    SharedObject shared = table[identity & (table.length - 1)];
    if (shared == null || shared.identity != identity) {
      shared = table[(identity ^ 1) & (table.length - 1)];
    }
    return shared != null && shared.identity == identity ? shared : null;
  }

  /** Returns the size to charge this owner for a large array or string. */
  long chargeFlat(Object object, long bytes, int owner, boolean remeasuring) {
    int identity = System.identityHashCode(object);
    SharedObject shared = find(identity);
    boolean charged =
        shared == null
            ? chargesLarge(identity, owner, bytes, 0)
            : shared.isChargedTo(owner, remeasuring);
    return charged ? Size.exact(bytes) : Size.COMPLETE;
  }

  /** Returns whether the owner is charged for a small object, and optionally records a new one. */
  boolean chargesSmall(int identity, int owner, boolean insert) {
    int tagged = ((owner * 0x9E3779B9) & ~TAG_MASK) | tag;
    int first = SMALL_OBJECTS.firstOwner(identity ^ salt, tagged, insert);
    return first == tagged || (first & TAG_MASK) != tag;
  }

  /** Returns whether the owner is charged for a large object that has no record yet. */
  boolean chargesLarge(int identity, int owner, long bytes, int traits) {
    int first = LARGE_OBJECTS.firstOwner(identity ^ salt, owner, true);
    if (first != owner) {
      add(new SharedObject(identity, first, bytes, traits));
    }
    return first == owner;
  }

  /** Takes a free one of two slots. Failing that the table grows, or the less used record goes. */
  private void add(SharedObject shared) {
    @Nullable SharedObject[] old = records;
    @Nullable SharedObject[] table = old == null ? new SharedObject[MIN_RECORDS] : old;
    int slot = shared.identity & (table.length - 1);
    SharedObject one = table[slot];
    SharedObject other = table[slot ^ 1];
    if (one != null && other != null && table.length < MAX_RECORDS) {
      records = new SharedObject[table.length * 2];
      for (SharedObject kept : table) {
        if (kept != null) {
          add(kept);
        }
      }
      add(shared);
      return;
    }
    table[one != null && (other == null || other.age() < one.age()) ? slot ^ 1 : slot] = shared;
    if (old == null) {
      records = table;
    }
  }

  /** Maps an identity to the first owner that was seen with it, until its slot is needed. */
  private static final class FirstOwners {
    private static final long[] NONE = {};
    private static final int MIN_SLOTS = 64;

    /** Marks an object that was met under a second owner. Identity hashes have 31 bits. */
    private static final long SHARED = Long.MIN_VALUE;

    private final int maxSlots;
    private long[] slots = NONE;
    private int added;

    FirstOwners(int maxSlots) {
      this.maxSlots = maxSlots;
    }

    int firstOwner(int identity, int owner, boolean insert) {
      long[] table = slots;
      if (added >= table.length / 2 && table.length < maxSlots) {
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
      if (insert) {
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
      added = Math.min(added + 1, maxSlots);
    }

    private long[] grow(long[] old) {
      long[] table = new long[Math.max(MIN_SLOTS, Math.min(old.length * 4, maxSlots))];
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
