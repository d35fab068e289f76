package io.refkit.micrometer;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.refkit.core.RefHandler;
import java.util.function.ToDoubleFunction;

/** A handler's counters, as {@code refkit.handler.*}. The meters do not keep it alive. */
public final class RefHandlerMetrics implements MeterBinder {
  private final RefHandler handler;
  private final Tags tags;

  /**
   * Creates a binder.
   *
   * @param handler the handler
   * @param name the value of the tag {@code handler}
   */
  public RefHandlerMetrics(RefHandler handler, String name) {
    this.handler = requireNonNull(handler, "handler");
    this.tags = Tags.of("handler", requireNonNull(name, "name"));
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    var meters = new Meters<>(registry, "refkit.handler.", tags, handler);
    meters.gauge("backlog", "Listener calls and actions not finished", h -> h.stats().backlog());
    meters.counter("failed", "Failures of user code and of delivery", h -> h.stats().failures());
    delivered(meters, "soft", h -> h.stats().softDelivered());
    delivered(meters, "weak", h -> h.stats().weakDelivered());
    delivered(meters, "final", h -> h.stats().finalDelivered());
    delivered(meters, "phantom", h -> h.stats().phantomDelivered());
  }

  private static void delivered(
      Meters<RefHandler> meters, String kind, ToDoubleFunction<RefHandler> count) {
    meters.tagged("kind", kind).counter("delivered", "Refs delivered", count);
  }
}
