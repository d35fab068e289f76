package io.refkit.cache.internal.size;

import io.refkit.core.internal.walk.Traits;

/**
 * A large object that several entries hold, and the one entry that pays for it.
 *
 * <p>Nobody tells us when the payer leaves the cache. So another owner stands by as heir, and takes
 * the charge over if it is measured several times while the payer is not. Threads race on the
 * fields; at worst two entries pay, or none, until they are measured again.
 */
final class Share {
  /** How often the first heir must be measured in the payer's absence. */
  private static final int FIRST_ROUNDS = 3;

  private static final int MOST_USES = 255;

  final int identity;
  final long bytes;
  final int traits;

  private int payer;
  private int heir;
  private int rounds;
  private int roundsNeeded = FIRST_ROUNDS;

  /** Visits of others since the heir's last. An heir that stays away too long has left as well. */
  private long absence;

  private long patience;
  private int uses = 1;

  Share(int identity, int payer, long bytes, int traits) {
    this.identity = identity;
    this.payer = payer;
    this.bytes = bytes;
    this.traits = traits;
  }

  /** Returns whether this owner pays. Only an owner that is measured again can inherit. */
  boolean isPaidBy(int owner, boolean again) {
    if (uses < MOST_USES) {
      uses++;
    }
    if ((traits & Traits.APPLICATION) != 0) {
      return false; // it would be alive without the cache
    } else if (owner == payer) {
      rounds = 0;
      return true;
    }
    return again && inherits(owner);
  }

  /** Returns how much the record was used lately, and halves that: a rival wants its slot. */
  int fade() {
    uses /= 2;
    return uses;
  }

  private boolean inherits(int owner) {
    if (owner != heir) {
      if (++absence <= patience) {
        return false;
      }
      heir = owner;
      rounds = 0;
      patience = 2 * patience + 1;
    }
    absence = 0;
    if (++rounds < roundsNeeded) {
      return false;
    }
    // A payer may be evicted for its very charge. Each next one waits longer, so that few are.
    roundsNeeded = Math.min(2 * roundsNeeded, 1 << 20);
    rounds = 0;
    payer = owner;
    return true;
  }
}
