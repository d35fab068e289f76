package io.refkit.micrometer;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.refkit.cleaner.ResourceCleaner;

/** A cleaner's counters, as {@code refkit.cleaner.*}. The meters do not keep it alive. */
public final class ResourceCleanerMetrics implements MeterBinder {
  private final ResourceCleaner cleaner;
  private final Tags tags;

  /**
   * Creates a binder.
   *
   * @param cleaner the cleaner
   * @param name the value of the tag {@code cleaner}
   */
  public ResourceCleanerMetrics(ResourceCleaner cleaner, String name) {
    this.cleaner = requireNonNull(cleaner, "cleaner");
    this.tags = Tags.of("cleaner", requireNonNull(name, "name"));
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    var meters = new Meters<>(registry, "refkit.cleaner.", tags, cleaner);
    meters.gauge("open", "Registrations neither cleaned nor collected", c -> c.stats().open());
    meters.gauge(
        "backlog", "Collected owners whose action has not ended", c -> c.stats().backlog());
    meters.counter("registered", "Registrations made", c -> c.stats().registered());
    meters.counter("cleaned", "Registrations ended by the program", c -> c.stats().cleaned());
    meters.counter("collected", "Owners that were collected first", c -> c.stats().collected());
    meters.counter("leaked", "Leaks that were reported", c -> c.stats().leaked());
    meters.counter("failed", "Failures of actions and listeners", c -> c.stats().failed());
    meters.counter("stuck", "Actions that took too long", c -> c.stats().stuck());
    meters.counter("slowed", "Waits of a thread for the backlog", c -> c.stats().slowed());
  }
}
