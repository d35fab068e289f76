package io.refkit.micrometer;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.refkit.cache.MemoryBudget;
import io.refkit.cleaner.ResourceBudget;
import java.util.function.ToDoubleFunction;

/** A budget's use and limit, as {@code refkit.budget.*}. The meters do not keep it alive. */
public final class BudgetMetrics implements MeterBinder {
  private final MeterBinder binder;

  /**
   * Creates a binder for a budget of caches, with the tag {@code kind=memory}.
   *
   * @param budget the budget
   * @param name the value of the tag {@code budget}
   */
  public BudgetMetrics(MemoryBudget budget, String name) {
    binder = binder(budget, name, "memory", MemoryBudget::used, MemoryBudget::limit);
  }

  /**
   * Creates a binder for a budget of resources, with the tag {@code kind=resource}.
   *
   * @param budget the budget
   * @param name the value of the tag {@code budget}
   */
  public BudgetMetrics(ResourceBudget budget, String name) {
    binder = binder(budget, name, "resource", ResourceBudget::used, ResourceBudget::limit);
  }

  private static <T> MeterBinder binder(
      T budget, String name, String kind, ToDoubleFunction<T> used, ToDoubleFunction<T> limit) {
    requireNonNull(budget, "budget");
    Tags tags = Tags.of("budget", requireNonNull(name, "name"), "kind", kind);
    return registry -> {
      var meters = new Meters<>(registry, "refkit.budget.", tags, budget);
      meters.bytes("used", "What is charged to the budget", used);
      meters.bytes("limit", "The most that the budget allows", limit);
    };
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    binder.bindTo(registry);
  }
}
