package io.refkit.cache.internal.bus;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.bus.Message.Invalidation;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Turns the outbox into numbered messages, and times their return through the channel. Any thread
 * may call it. Its lock is taken before the outbox's.
 */
final class Sender {
  private final long id;
  private final Timing timing;
  private final Outbox outbox;

  @GuardedBy("this")
  private long sequence;

  /** Whether the batch before was lost between the outbox and its messages. */
  @GuardedBy("this")
  private boolean failed;

  @GuardedBy("this")
  private long sent;

  @GuardedBy("this")
  private long sentAt;

  /** When the latest message that has come back was sent. */
  @GuardedBy("this")
  private long echoedAt;

  @GuardedBy("this")
  private long roundTrip;

  /** Whether a heartbeat is wanted before its time. */
  private volatile boolean prompted = true;

  Sender(long id, Timing timing, Outbox outbox) {
    this.id = id;
    this.timing = timing;
    this.outbox = outbox;
  }

  /**
   * Returns when to send next. Batches are a millisecond apart for each peer, so that a channel
   * carries about 1,000 a second at most, however many instances write.
   */
  synchronized long dueAt(long heartbeat, int peers) {
    boolean waiting = prompted || !outbox.isEmpty();
    return sentAt + (waiting ? Math.min(heartbeat, Math.max(1, peers)) : heartbeat);
  }

  void prompt() {
    prompted = true;
  }

  /** Returns all that is queued, or a heartbeat. The flags go on the last message. */
  synchronized List<byte[]> drain(long now, int flags) {
    prompted = false;
    sentAt = Math.max(sentAt, now);
    sequence += failed ? 1 : 0; // a gap makes the peers clear
    failed = true;
    Outbox.Batch batch = outbox.drain();
    sequence += batch.incomplete() ? 1 : 0;

    List<List<Invalidation>> bodies = split(batch.invalidations());
    List<byte[]> messages = new ArrayList<>();
    int lag = (int) Math.min(Integer.MAX_VALUE, lag(now));
    for (List<Invalidation> body : bodies) {
      sequence += body.isEmpty() ? 0 : 1;
      int own = messages.size() + 1 < bodies.size() ? Message.MORE : flags;
      messages.add(
          new Message(own, id, sequence, sentAt, lag, (int) timing.heartbeat(), body).encode());
    }
    for (Invalidation invalidation : batch.invalidations()) {
      sent += invalidation.count();
    }
    failed = false;
    return messages;
  }

  /** Records that one of this instance's own messages has come back. */
  synchronized void echoed(Message message, long now) {
    if (message.uptime() >= echoedAt && message.uptime() <= sentAt) {
      echoedAt = message.uptime();
      roundTrip = now - echoedAt;
      prompted |= message.lag() > roundTrip + timing.heartbeat(); // corrects what the peers heard
    }
  }

  synchronized long echoedAt() {
    return echoedAt;
  }

  /** Returns the last round trip, or more if a heartbeat has been out for longer. */
  synchronized long lag(long now) {
    return Math.max(roundTrip, now - echoedAt - timing.heartbeat());
  }

  synchronized long sent() {
    return sent;
  }

  /** Packs invalidations into as few bodies as will hold them, and at least one. */
  private static List<List<Invalidation>> split(List<Invalidation> invalidations) {
    List<List<Invalidation>> bodies = new ArrayList<>();
    List<Invalidation> body = new ArrayList<>();
    int free = Message.MAX_BODY_BYTES;
    for (Invalidation invalidation : invalidations) {
      int[] hashes = invalidation.keyHashes();
      int from = 0;
      do {
        if (free < Message.SECTION_BYTES + Integer.BYTES) {
          bodies.add(body);
          body = new ArrayList<>();
          free = Message.MAX_BODY_BYTES;
        }
        int count = Math.min(hashes.length - from, (free - Message.SECTION_BYTES) / Integer.BYTES);
        body.add(
            new Invalidation(
                invalidation.cacheId(), Arrays.copyOfRange(hashes, from, from + count)));
        free -= Message.SECTION_BYTES + count * Integer.BYTES;
        from += count;
      } while (from < hashes.length);
    }
    bodies.add(body);
    return bodies;
  }
}
