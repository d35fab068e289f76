package io.refkit.cache.internal.bus;

import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The other instances on a channel. Not thread-safe. */
final class Peers {
  /** Bounds the memory that a channel's traffic can take, to about 1 MB. */
  static final int MAX_PEERS = 4096;

  private final Map<Long, Peer> bySender = new HashMap<>();
  private final Timing timing;

  /**
   * The peers that have not said goodbye, taken together.
   *
   * @param confirmedAt the time before which all their writes have arrived
   * @param anyMissing whether one has been silent for longer than the timeout
   * @param anyReportedMissing whether one says that of another
   * @param interval the shortest heartbeat interval that any asks for
   * @param presumedDead how many were given up just now
   */
  record Summary(
      int count,
      long confirmedAt,
      boolean anyMissing,
      boolean anyReportedMissing,
      long interval,
      int presumedDead) {}

  Peers(Timing timing) {
    this.timing = timing;
  }

  @Nullable Peer find(long sender) {
    return bySender.get(sender);
  }

  /** Registers the sender of a message, or returns null if there are too many. */
  @Nullable Peer add(Message first, long now) {
    if (bySender.size() >= MAX_PEERS && !bySender.values().removeIf(Peer::hasLeft)) {
      return null;
    }
    Peer peer = new Peer(first, now);
    bySender.put(first.sender(), peer);
    return peer;
  }

  /**
   * Sums up the peers, and forgets those that have long been silent. One that said goodbye is kept
   * as long, so that a late copy of its messages does not bring it back.
   *
   * @param listeningSince since when this instance could have heard them without a break
   */
  Summary review(long now, long listeningSince) {
    int count = 0;
    int dead = 0;
    long confirmedAt = now;
    long interval = timing.heartbeat();
    boolean missing = false;
    boolean reported = false;
    for (Iterator<Peer> all = bySender.values().iterator(); all.hasNext(); ) {
      Peer peer = all.next();
      long silence = now - Math.max(peer.sentAt(), listeningSince);
      if (silence > timing.presumedDead()) {
        all.remove();
        dead += peer.hasLeft() ? 0 : 1;
      } else if (!peer.hasLeft()) {
        count++;
        confirmedAt = Math.min(confirmedAt, peer.confirmedAt());
        interval = Math.min(interval, Math.max(Timing.MIN_HEARTBEAT, peer.interval()));
        missing |= now - peer.sentAt() > timing.timeout();
        reported |= peer.missesAPeer();
      }
    }
    return new Summary(count, confirmedAt, missing, reported, interval, dead);
  }
}
