package io.refkit.cache.internal.bus;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.LoggerFactory;

/**
 * A cache's link to a bus. The cache holds this and its {@link Replica} strongly. Any thread may
 * call it, but not under a cache's lock: other caches of the same name on the same bus are
 * invalidated by the calling thread. No method waits for the network.
 */
public final class Subscription {
  /** The logger of the bus and its transports. */
  public static final String LOGGER = "io.refkit.cache.InvalidationBus";

  private final String cacheName;
  private final long cacheId;
  private final Replica replica;
  private final Replicas replicas;
  private final Outbox outbox;
  private final AtomicBoolean warned = new AtomicBoolean();

  /** What a bus implements, since this package cannot name the public interface. */
  public interface Source {
    /** Registers a replica, which is held weakly. */
    Subscription subscribe(String cacheName, Replica replica);
  }

  Subscription(String cacheName, Replica replica, Replicas replicas, Outbox outbox) {
    this.cacheName = cacheName;
    this.cacheId = Message.cacheId(cacheName);
    this.replica = replica;
    this.replicas = replicas;
    this.outbox = outbox;
    replicas.add(cacheId, replica);
  }

  /**
   * Subscribes a replica to an {@code InvalidationBus}, which holds it weakly. The replica may be
   * called before this returns.
   *
   * @throws IllegalArgumentException if the bus is not one of Refkit's
   * @throws IllegalStateException if the bus is closed
   */
  public static Subscription of(AutoCloseable bus, String cacheName, Replica replica) {
    if (!(requireNonNull(bus, "bus") instanceof Source source)) {
      throw new IllegalArgumentException(
          "The bus must come from RedisBus or PostgresBus, but is a " + bus.getClass().getName());
    }
    return source.subscribe(requireNonNull(cacheName, "cacheName"), requireNonNull(replica));
  }

  /**
   * Returns a hash that is consistent with the key's {@code equals}, and the same in every JVM if
   * the key is of a supported type.
   */
  public static int hash(Object key) {
    if (key instanceof String text) {
      return text.hashCode();
    } else if (key instanceof Long number) {
      return number.hashCode();
    }
    long hash = KeyHash.of(key);
    return hash == KeyHash.UNSUPPORTED ? key.hashCode() : (int) hash;
  }

  /** Reports a write or an invalidation that has taken effect locally, and is not a fill. */
  public void written(Object key, int keyHash) {
    if (key instanceof String || KeyHash.of(key) != KeyHash.UNSUPPORTED) {
      outbox.addKey(cacheId, keyHash);
    } else {
      outbox.addClear(cacheId);
      warnOfUnsupported(key);
    }
    replicas.invalidate(cacheId, keyHash, replica);
  }

  /** Reports that the whole cache has been invalidated locally. */
  public void cleared() {
    outbox.addClear(cacheId);
    replicas.clear(cacheId, replica);
  }

  private void warnOfUnsupported(Object key) {
    if (!warned.get() && warned.compareAndSet(false, true)) {
      LoggerFactory.getLogger(LOGGER)
          .warn(
              "Cache '{}' has a key of {}, whose hash may differ between JVMs, so each write of"
                  + " such a key clears the whole cache in the other instances. Use strings,"
                  + " numbers, UUIDs, enums or times as keys, or lists of those, or records of"
                  + " those that do not override equals. A named module must open its records to"
                  + " io.refkit.cache.",
              cacheName,
              key.getClass());
    }
  }
}
