package io.refkit.benchmarks.report;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Supplier;

/** The subjects of one row. They take turns, so that a slow period affects them equally. */
public final class Comparison {
  /** One run of one subject. */
  public interface Run {
    /** Measures the subject. */
    Figures of(String subject) throws Exception;
  }

  private static final double MOST_STOLEN = 0.03;
  private static final int MOST_TRIES = 4;

  private final Plan plan;
  private final Supplier<ProcessorTime> clock;
  private final Run run;
  private final Map<String, Figures> results = new LinkedHashMap<>();
  private boolean backwards;

  /** Prepares a comparison. */
  public Comparison(Plan plan, Run run) {
    this(plan, run, ProcessorTime::now);
  }

  Comparison(Plan plan, Run run, Supplier<ProcessorTime> clock) {
    this.plan = plan;
    this.clock = clock;
    this.run = run;
  }

  /** Runs each subject so many times more, with the order reversed from round to round. */
  public Comparison rounds(int count, List<String> subjects) throws Exception {
    for (int round = 0; round < count; round++) {
      List<String> order = new ArrayList<>(subjects);
      if (backwards) {
        Collections.reverse(order);
      }
      backwards = !backwards;
      for (String subject : order) {
        if (plan.admit(subject)) {
          results.merge(subject, leastDisturbed(subject), Figures::and);
        }
      }
    }
    return this;
  }

  /** Repeats a run from which a hypervisor took time. What the run measured plays no part. */
  private Figures leastDisturbed(String subject) throws Exception {
    Figures kept = Figures.NONE;
    double least = Double.POSITIVE_INFINITY;
    for (int tries = plan.quick() ? 1 : MOST_TRIES; tries > 0 && least > MOST_STOLEN; tries--) {
      ProcessorTime start = clock.get();
      Figures figures = run.of(subject);
      double stolen = clock.get().shareStolenSince(start);
      if (stolen > MOST_STOLEN) {
        System.out.printf("The hypervisor took %.0f%% of that run's time%n", 100 * stolen);
      }
      if (stolen < least) {
        least = stolen;
        kept = figures;
      }
    }
    return kept;
  }

  /** Returns a subject's figures. */
  public Figures of(String subject) {
    return results.getOrDefault(subject, Figures.NONE);
  }

  /** Returns one subject's median over another's. */
  public double ratio(String figure, String subject, String other) {
    return of(subject).get(figure) / of(other).get(figure);
  }

  /** Returns the subject with the highest median. */
  public String highest(String figure, List<String> subjects) {
    return extreme(figure, subjects, 1);
  }

  /** Returns the subject with the lowest median. */
  public String lowest(String figure, List<String> subjects) {
    return extreme(figure, subjects, -1);
  }

  private String extreme(String figure, List<String> subjects, int sign) {
    return subjects.stream()
        .filter(subject -> !Double.isNaN(of(subject).get(figure)))
        .max(Comparator.comparingDouble(subject -> sign * of(subject).get(figure)))
        .orElse(subjects.get(0));
  }

  /** Visits the subjects that ran. */
  public void forEach(BiConsumer<String, Figures> action) {
    results.forEach(action);
  }
}
