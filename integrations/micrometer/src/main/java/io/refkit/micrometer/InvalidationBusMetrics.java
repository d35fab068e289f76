package io.refkit.micrometer;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.refkit.cache.InvalidationBus;

/**
 * The state and counters of a bus, as {@code refkit.bus.*} with the tag {@code channel}. The meters
 * do not keep it alive.
 */
public final class InvalidationBusMetrics implements MeterBinder {
  private final InvalidationBus bus;

  /**
   * Creates a binder.
   *
   * @param bus the bus
   */
  public InvalidationBusMetrics(InvalidationBus bus) {
    this.bus = requireNonNull(bus, "bus");
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    var meters = new Meters<>(registry, "refkit.bus.", Tags.of("channel", bus.channel()), bus);
    meters.oneOf(
        "state",
        "1 for the current state",
        "state",
        InvalidationBus.State.values(),
        b -> b.stats().state());
    meters.gauge("peers", "Other instances on the channel", b -> b.stats().peers());
    meters.gauge("queued", "Invalidations waiting to be sent", b -> b.stats().queued());
    meters.counter("sent", "Invalidations sent", b -> b.stats().sent());
    meters.counter("received", "Invalidations received", b -> b.stats().received());
    meters.counter("clears", "Clears after a possibly missed message", b -> b.stats().clears());
    meters.counter(
        "reconnects", "Subscriptions after a lost connection", b -> b.stats().reconnects());
  }
}
