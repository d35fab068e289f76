package io.refkit.micrometer;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.binder.BaseUnits;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;

/** Registers the meters of one source, which they hold weakly. */
record Meters<T>(MeterRegistry registry, String prefix, Tags tags, T source) {
  Meters<T> tagged(String key, String value) {
    return new Meters<>(registry, prefix, tags.and(key, value), source);
  }

  void gauge(String name, String description, ToDoubleFunction<T> figure) {
    gaugeBuilder(name, description, figure).register(registry);
  }

  void bytes(String name, String description, ToDoubleFunction<T> figure) {
    gaugeBuilder(name, description, figure).baseUnit(BaseUnits.BYTES).register(registry);
  }

  private Gauge.Builder<T> gaugeBuilder(
      String name, String description, ToDoubleFunction<T> figure) {
    return Gauge.builder(prefix + name, source, figure).tags(tags).description(description);
  }

  /** Registers a gauge for each constant, which is 1 while that is the source's, and else 0. */
  <E extends Enum<E>> void oneOf(
      String name, String description, String key, E[] constants, Function<T, E> current) {
    for (E constant : constants) {
      tagged(key, constant.name().toLowerCase(Locale.ROOT))
          .gauge(name, description, same -> current.apply(same) == constant ? 1 : 0);
    }
  }

  void nanos(String name, String description, ToDoubleFunction<T> figure) {
    TimeGauge.builder(prefix + name, source, TimeUnit.NANOSECONDS, figure)
        .tags(tags)
        .description(description)
        .register(registry);
  }

  void counter(String name, String description, ToDoubleFunction<T> figure) {
    FunctionCounter.builder(prefix + name, source, figure)
        .tags(tags)
        .description(description)
        .register(registry);
  }
}
