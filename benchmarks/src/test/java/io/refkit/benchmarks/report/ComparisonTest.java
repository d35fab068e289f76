package io.refkit.benchmarks.report;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ComparisonTest {
  private final List<String> order = new ArrayList<>();

  /** Each run reports its place in the order, squared. */
  private Figures run(String subject) {
    order.add(subject);
    return new Figures(List.of(Map.of("rate", Math.pow(order.size(), 2))), List.of(), true);
  }

  /** Each run lasts 100 ticks, and loses the next of these numbers of them, or else none. */
  private Comparison comparison(Plan plan, long... stolen) {
    return new Comparison(
        plan,
        this::run,
        () ->
            new ProcessorTime(
                100L * order.size(), Arrays.stream(stolen).limit(order.size()).sum()));
  }

  @Test
  void aDisturbedRunIsRepeated() throws Exception {
    Comparison results = comparison(new Plan(List.of()), 20, 2, 0).rounds(1, List.of("a", "b"));
    assertEquals(List.of("a", "a", "b"), order);
    assertEquals(4, results.of("a").get("rate"));
  }

  @Test
  void ofFourDisturbedRunsTheLeastDisturbedCounts() throws Exception {
    Comparison results = comparison(new Plan(List.of()), 20, 30, 10, 40).rounds(1, List.of("a"));
    assertEquals(4, order.size());
    assertEquals(9, results.of("a").get("rate"));
  }

  @Test
  void stolenTimeIsTheEighthCounter() {
    assertEquals(new ProcessorTime(36, 8), ProcessorTime.parse("cpu  1 2 3 4 5 6 7 8 9 10"));
  }

  @Test
  void subjectsTakeTurnsAndShowTheirSpread() throws Exception {
    Comparison results = comparison(new Plan(List.of())).rounds(2, List.of("a", "b"));
    assertEquals(List.of("a", "b", "b", "a"), order);
    assertEquals("8.5 ± 7.5", results.of("a").show("rate", 1));
    assertEquals("a", results.highest("rate", List.of("absent", "b", "a")));
    assertEquals("b", results.lowest("rate", List.of("absent", "a", "b")));
  }

  @Test
  void aRunForTuningLeavesThePublishedPagesAlone() throws Exception {
    Plan plan = new Plan(List.of("--subject", "B"));
    Comparison results = comparison(plan).rounds(1, List.of("a", "b"));
    assertEquals(List.of("b"), order);
    assertEquals("–", Page.number(results.ratio("rate", "b", "a"), 2));
    assertEquals(Path.of("target/results"), plan.out());
  }
}
