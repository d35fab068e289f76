package io.refkit.cache;

import java.time.Duration;

/**
 * Carries invalidations between the instances of a service, so that their caches of one name stay
 * coherent. Get one from {@code RedisBus} or {@code PostgresBus}, and give it to a cache's builder.
 * One bus serves any number of caches. Other implementations of this interface are refused.
 *
 * <p>Once a write or an invalidation has returned, the other instances drop their value of that
 * key, normally within one message's time. An instance that may have missed a message clears its
 * caches instead, often enough that it serves no old value for longer than the {@linkplain #bound
 * bound}. No call on a cache waits for the server or fails because of it.
 *
 * <p>An instance that falls silent without closing its bus is presumed dead after 60 times the
 * bound. If it is only cut off, its later writes take effect elsewhere when it reconnects.
 *
 * <p>A bus is safe for use by any thread, and holds its caches weakly.
 */
public interface InvalidationBus extends AutoCloseable {
  /**
   * Returns the channel that the instances share.
   *
   * @return the channel's name
   */
  String channel();

  /**
   * Returns how long this instance may serve a value that another has replaced or invalidated.
   *
   * @return the bound, which is 5 seconds by default
   */
  Duration bound();

  /**
   * Returns the present state and counts, without waiting for the server.
   *
   * @return a snapshot
   */
  Stats stats();

  /**
   * Sends what is queued, tells the other instances that this one is leaving, and releases the
   * bus's connections and threads. Waits no longer than the bound for a server that does not
   * answer. The caches keep working, but only locally. Closing again has no effect.
   */
  @Override
  void close();

  /** Whether invalidations are getting through. */
  enum State {
    /** This instance hears itself and all known instances through the server. */
    CONNECTED,
    /** The server answers, but another instance is silent or late. Caches are cleared regularly. */
    DEGRADED,
    /** The server has not answered yet, or no longer does. Caches are cleared regularly. */
    DISCONNECTED,
    /** The bus has been closed. */
    CLOSED
  }

  /**
   * A snapshot of a bus. Counts run from its creation.
   *
   * @param state whether invalidations are getting through
   * @param peers the other instances on the channel, including silent ones not yet presumed dead
   * @param queued the invalidations that are waiting to be sent
   * @param sent the invalidations, each of one key or one cache, that were handed to the server
   * @param received the invalidations that arrived from other instances
   * @param clears how often all caches were cleared because a message may have been missed
   * @param reconnects how often the bus has subscribed again after losing its connection
   */
  record Stats(
      State state, int peers, int queued, long sent, long received, long clears, long reconnects) {}
}
