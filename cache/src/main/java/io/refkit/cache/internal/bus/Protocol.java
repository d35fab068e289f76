package io.refkit.cache.internal.bus;

import io.refkit.cache.internal.bus.Message.Invalidation;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One instance's side of the invalidation protocol. Whoever runs it moves its bytes, and calls
 * {@link #receive} and {@link #maintain} from one thread. Any thread may call the other methods.
 */
public final class Protocol implements Subscription.Source {
  /*
   * One time carries the guarantee: `validAt`, before which every write of every known instance
   * has taken effect here. Two things move it forward.
   *
   *  - Messages. A peer's message, with no gap before it, accounts for all that the peer wrote
   *    until it was sent. This instance's own message, back from the server, shows that the channel
   *    was delivering. The oldest of those times holds for all.
   *  - A clear, which makes up for every write before its start.
   *
   * When `validAt` is about to be older than the bound, the caches are cleared. That one rule
   * covers a dead server, a half-open socket, a slow link and a silent peer. A gap, an unreadable
   * message or a new subscription means that something may have been lost, and then only a clear
   * moves `validAt` again.
   *
   * All of a bus's caches are cleared together, since a peer that is cut off can create a cache
   * and write to it without anyone learning its name.
   */

  /** The longest message. A transport need not copy more than one byte beyond it. */
  public static final int MAX_MESSAGE_BYTES = Message.MAX_BYTES;

  private final Logger log = LoggerFactory.getLogger(Subscription.LOGGER);
  private final long id;
  private final String channel;
  private final Timing timing;
  private final LongSupplier clock;
  private final Runnable wakeSender;
  private final Replicas replicas = new Replicas();
  private final Outbox outbox;
  private final Sender sender;
  private final Peers peers;

  // Confined to the thread that receives and maintains.
  private long validAt;
  private long clearedAt = Long.MIN_VALUE / 2;
  private long clearMillis;
  private long listeningSince;
  private long expungedAt;
  private boolean warnedOfUnreadable;
  private boolean warnedOfMissing;

  // Written by that thread only, and read by any.
  private volatile Peers.Summary summary;
  private volatile long received;
  private volatile long clears;
  private volatile long echoes;

  /** The losses that a finished clear has made up for. */
  private volatile long repaired;

  /** How often a message may have been lost. Any thread may add to it. */
  private final AtomicLong losses = new AtomicLong();

  /**
   * Creates an instance's protocol.
   *
   * @param id a random number that no other instance has
   * @param clock the milliseconds since now
   * @param wakeSender called when {@link #sendAt} may have become earlier; must not block
   */
  public Protocol(long id, String channel, Timing timing, LongSupplier clock, Runnable wakeSender) {
    this.id = id;
    this.channel = channel;
    this.timing = timing;
    this.clock = clock;
    this.wakeSender = wakeSender;
    this.outbox = new Outbox(wakeSender);
    this.sender = new Sender(id, timing, outbox);
    this.peers = new Peers(timing);
    this.summary = peers.review(0, 0);
  }

  @Override
  public Subscription subscribe(String cacheName, Replica replica) {
    return new Subscription(cacheName, replica, replicas, outbox);
  }

  /** Records that the server has confirmed a subscription, before which anything may be lost. */
  public void subscribed() {
    losses.incrementAndGet();
    sender.prompt();
  }

  /** Records that a message was discarded before it could be {@linkplain #receive received}. */
  public void discarded() {
    losses.incrementAndGet();
  }

  /** Returns the time from which {@link #send} should be called. */
  public long sendAt() {
    Peers.Summary latest = summary;
    return sender.dueAt(latest.interval(), latest.count());
  }

  /** Returns the messages to publish, in order. One that is then lost makes the peers clear. */
  public List<byte[]> send() {
    return sender.drain(clock.getAsLong(), summary.anyMissing() ? Message.PEER_MISSING : 0);
  }

  /** Returns the last messages to publish: what is queued, and a goodbye. */
  public List<byte[]> leave() {
    return sender.drain(clock.getAsLong(), Message.GOODBYE);
  }

  /** Applies whatever arrived on the channel. {@link #maintain} must follow. */
  public void receive(byte[] bytes) {
    boolean applied = false;
    try {
      Message message = Message.decode(bytes);
      applied = message != null && apply(message, clock.getAsLong());
      if (message == null || message.body() == null) {
        warnOfUnreadable();
      }
    } finally {
      if (!applied) {
        losses.incrementAndGet();
      }
    }
  }

  /** Returns whether the message was applied, with nothing missing before it. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // one writer
  private boolean apply(Message message, long now) {
    if (message.sender() == id) {
      sender.echoed(message, now);
      echoes++;
      return true;
    }
    Peer peer = peers.find(message.sender());
    if (peer == null) {
      peer = peers.add(message, now);
      if (peer == null) {
        return false;
      }
      sender.prompt(); // so that a newcomer learns of this instance at once
    }
    Peer.Order order = peer.accept(message, now, sender.lag(now));
    List<Invalidation> body = message.body();
    if (order == Peer.Order.REPEATED) {
      return true;
    } else if (body == null) {
      return false;
    }
    for (Invalidation invalidation : body) {
      if (invalidation.isClear()) {
        replicas.clear(invalidation.cacheId(), null);
      }
      for (int keyHash : invalidation.keyHashes()) {
        replicas.invalidate(invalidation.cacheId(), keyHash, null);
      }
      received += invalidation.count();
    }
    return order == Peer.Order.NEXT;
  }

  /** Clears the caches if the bound requires it, and returns the time to call this again by. */
  public long maintain() {
    long now = clock.getAsLong();
    if (!hearsItself()) {
      listeningSince = now;
    }
    Peers.Summary latest = review(now);
    if (latest.anyReportedMissing()) {
      validAt = Math.min(validAt, clearedAt); // the messages so far did not account for that peer
    } else if (!hasLoss()) {
      validAt = Math.max(validAt, Math.min(sender.echoedAt(), latest.confirmedAt()));
    }
    if (now >= clearAt()) {
      clear(now);
    }
    if (now - expungedAt >= timing.presumedDead()) {
      expungedAt = now;
      replicas.expunge();
    }
    if (sendAt() <= now) {
      wakeSender.run();
    }
    return Math.min(clearAt(), now + timing.heartbeat());
  }

  /** A slow clear starts earlier, so that it still ends within the bound. */
  private long clearAt() {
    long earliest = clearedAt + timing.clearSpacing();
    return hasLoss() ? earliest : Math.max(earliest, validAt + timing.timeout() - clearMillis);
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // one writer
  private void clear(long now) {
    long before = losses.get(); // first, so that a loss during the clear causes another
    clearedAt = now;
    replicas.clearAll();
    validAt = now;
    clearMillis = Math.min(clock.getAsLong() - now, timing.timeout() - 2 * timing.heartbeat());
    clears++;
    repaired = before;
  }

  private boolean hasLoss() {
    return losses.get() != repaired;
  }

  private Peers.Summary review(long now) {
    Peers.Summary before = summary;
    Peers.Summary latest = peers.review(now, listeningSince);
    summary = latest;
    if (latest.anyMissing() != before.anyMissing()) {
      sender.prompt();
    }
    if (latest.anyMissing() && now - listeningSince > timing.bound() && !warnedOfMissing) {
      warnedOfMissing = true;
      log.warn(
          "An instance on channel '{}' fell silent without closing its bus. It may still be"
              + " writing, so the caches are cleared every {} ms until it returns, for at most {} s.",
          channel,
          timing.timeout(),
          timing.presumedDead() / 1000);
    }
    warnedOfMissing &= latest.anyMissing();
    if (latest.presumedDead() > 0) {
      log.info(
          "{} silent instance(s) on channel '{}' presumed dead", latest.presumedDead(), channel);
    }
    return latest;
  }

  private void warnOfUnreadable() {
    if (!warnedOfUnreadable) {
      warnedOfUnreadable = true;
      log.warn(
          "A message on channel '{}' is damaged, another program's, or in a later format. Each"
              + " such message clears the caches. Give the bus a channel of its own, and finish any"
              + " upgrade of Refkit.",
          channel);
    }
  }

  /** Returns whether a recent message of this instance's own has come back. */
  public boolean hearsItself() {
    return echoes > 0 && clock.getAsLong() - sender.echoedAt() < timing.timeout();
  }

  /** Returns whether all peers are known to be getting through, and no clear is pending. */
  public boolean hearsAllPeers() {
    Peers.Summary latest = summary;
    return !hasLoss()
        && !latest.anyReportedMissing()
        && clock.getAsLong() - latest.confirmedAt() < timing.timeout();
  }

  /** Returns how many of this instance's own messages have come back. */
  public long echoes() {
    return echoes;
  }

  /** Returns the number of other instances. */
  public int peers() {
    return summary.count();
  }

  /** Returns the number of invalidations that are waiting to be sent. */
  public int queued() {
    return outbox.size();
  }

  /** Returns the number of invalidations that have been sent. */
  public long sent() {
    return sender.sent();
  }

  /** Returns the number of invalidations that have been received. */
  public long received() {
    return received;
  }

  /** Returns how often all caches have been cleared. */
  public long clears() {
    return clears;
  }
}
