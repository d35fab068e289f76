package io.refkit.cache.internal.bus;

/**
 * What one instance knows of another: which messages have arrived, and up to when they account for
 * the other's writes. Times are in the receiver's milliseconds. Not thread-safe.
 */
final class Peer {
  /*
   * Clocks are not compared, but elapsed times are. A message was sent no later than it arrived,
   * and no later than its predecessor plus the uptime between them. So a message that was held up
   * is dated by its fastest predecessor, and confirms nothing recent. The delay that all messages
   * share is invisible that way. It is covered by the round trips that both ends measure.
   */

  /** Lets the dating recover by a twentieth of the elapsed time, from drift or a paused clock. */
  private static final int DRIFT_DIVISOR = 20;

  private long sequence;
  private Message latest;
  private long sentAt;
  private long confirmedAt;

  /** Starts with a peer's first message, which has yet to be {@linkplain #accept accepted}. */
  Peer(Message first, long now) {
    latest = first;
    sentAt = now;
    confirmedAt = now - first.lag();
  }

  /** How a message relates to those before it. */
  enum Order {
    NEXT,
    /** It has been applied, or a clear has made up for it. */
    REPEATED,
    AFTER_GAP
  }

  Order accept(Message message, long now, long ownLag) {
    long expected = message.sequence() - (message.isHeartbeat() ? 0 : 1);
    if (expected < sequence) {
      return Order.REPEATED;
    }
    Order order = expected == sequence ? Order.NEXT : Order.AFTER_GAP;
    sequence = message.sequence();
    long elapsed = message.uptime() - latest.uptime();
    if (elapsed >= 0 && !hasLeft()) {
      long drift = message.uptime() / DRIFT_DIVISOR - latest.uptime() / DRIFT_DIVISOR;
      sentAt = Math.min(now, sentAt + elapsed + drift);
      latest = message;
      if (!message.has(Message.MORE)) {
        confirmedAt = Math.max(confirmedAt, sentAt - message.lag() - ownLag);
      }
    }
    return order;
  }

  /** Returns the time before which all of this peer's writes have arrived. */
  long confirmedAt() {
    return confirmedAt;
  }

  /** Returns when the latest message was sent, whatever it confirmed. */
  long sentAt() {
    return sentAt;
  }

  boolean hasLeft() {
    return latest.has(Message.GOODBYE);
  }

  boolean missesAPeer() {
    return latest.has(Message.PEER_MISSING);
  }

  int interval() {
    return latest.interval();
  }
}
