package io.refkit.cache.internal.size;

import io.refkit.core.internal.walk.Traits;

/**
 * A large object that several entries hold, and the one owner that is charged for it.
 *
 * <p>Removals are not reported here. So another owner is chosen as successor, and takes over the
 * charge if it is remeasured several times while the charged owner is not. Threads race on the
 * fields; at worst two entries are charged, or none, until they are remeasured.
 */
final class SharedObject {
  /** How often the first successor must be remeasured before it takes over. */
  private static final int INITIAL_ROUNDS = 3;

  private static final int MAX_FREQUENCY = 255;

  final int identity;
  final long bytes;
  final int traits;

  private int charged;
  private int successor;
  private int rounds;
  private int roundsNeeded = INITIAL_ROUNDS;

  /** Visits by others since the successor's last. Past the limit, it is presumed removed too. */
  private long absence;

  private long absenceLimit;
  private int frequency = 1;

  SharedObject(int identity, int charged, long bytes, int traits) {
    this.identity = identity;
    this.charged = charged;
    this.bytes = bytes;
    this.traits = traits;
  }

  /** Returns whether this owner is charged. Only one that is being remeasured can take over. */
  boolean isChargedTo(int owner, boolean remeasuring) {
    if (frequency < MAX_FREQUENCY) {
      frequency++;
    }
    if ((traits & Traits.APPLICATION) != 0) {
      return false; // it would be alive without the cache
    } else if (owner == charged) {
      rounds = 0;
      return true;
    }
    return remeasuring && takesOver(owner);
  }

  /** Halves and returns its frequency of use, when another record competes for its slot. */
  int age() {
    frequency /= 2;
    return frequency;
  }

  private boolean takesOver(int owner) {
    if (owner != successor) {
      if (++absence <= absenceLimit) {
        return false;
      }
      successor = owner;
      rounds = 0;
      absenceLimit = 2 * absenceLimit + 1;
    }
    absence = 0;
    if (++rounds < roundsNeeded) {
      return false;
    }
    // The charge itself may get an entry evicted. The backoff keeps that from repeating often.
    roundsNeeded = Math.min(2 * roundsNeeded, 1 << 20);
    rounds = 0;
    charged = owner;
    return true;
  }
}
