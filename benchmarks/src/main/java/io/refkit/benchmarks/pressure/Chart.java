package io.refkit.benchmarks.pressure;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.report.Comparison;
import io.refkit.benchmarks.report.Figures;
import io.refkit.benchmarks.report.Page;
import java.util.Locale;
import java.util.Map;

/** Draws hit rate over time as SVG, one panel for each collector. */
final class Chart {
  private static final int LEFT = 40;
  private static final int WIDTH = 700;
  private static final int PLOT_HEIGHT = 96;
  private static final int PANEL_HEIGHT = 140;
  private static final double TOP_RATE = 0.8;
  private static final String OURS = "#0b62c4";
  private static final String PEER = "#c95100";

  private final StringBuilder body = new StringBuilder();
  private final double burstStart;
  private final double end;
  private int top = 28;

  Chart(double burstStart, double burstSeconds) {
    this.burstStart = burstStart;
    this.end = burstStart + burstSeconds;
  }

  void add(String title, Comparison caches, String peer) {
    draw(
        "<rect x='%.0f' y='%d' width='%.0f' height='%d' fill='#eee'/>",
        x(burstStart), top, x(end) - x(burstStart), PLOT_HEIGHT);
    for (double rate : new double[] {0, TOP_RATE / 2, TOP_RATE}) {
      draw("<path d='M%d %.0fh%d' stroke='#ccc'/>", LEFT, y(rate), WIDTH);
      text(10, y(rate) + 4, "#555", Page.number(rate, 1));
    }
    for (int second = 0; second < end; second += 5) {
      text(x(second), y(0) + 14, "#555", second + " s");
    }
    text(LEFT, top - 7, "#000", "Hit rate on " + title);
    text(LEFT + 220, top - 7, OURS, Subject.OURS);
    text(LEFT + 300, top - 7, PEER, peer + ", the fastest peer");
    text(Math.min(x(burstStart), LEFT + WIDTH - 110), top - 7, "#555", "55% of heap taken");
    line(caches.of(peer), PEER);
    line(caches.of(Subject.OURS), OURS);
    top += PANEL_HEIGHT;
  }

  String svg() {
    return
"""
<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' font-family='sans-serif' font-size='12'>
<rect width='100%%' height='100%%' fill='#fff'/>
%s</svg>
"""
        .formatted(LEFT + WIDTH + 10, top - 20, body);
  }

  private void line(Figures run, String colour) {
    StringBuilder points = new StringBuilder();
    for (Map<String, Double> tick : run.reports()) {
      double time = tick.getOrDefault("time", Double.MAX_VALUE);
      if (time <= end) {
        points.append(
            String.format(Locale.ROOT, "%.0f,%.0f ", x(time), y(tick.getOrDefault("hit", 0.0))));
      }
    }
    draw(
        "<polyline points='%s' fill='none' stroke='%s' stroke-width='1.5'/>",
        points.toString().strip(), colour);
  }

  private void text(double x, double y, String colour, String text) {
    draw("<text x='%.0f' y='%.0f' fill='%s'>%s</text>", x, y, colour, text);
  }

  @SuppressWarnings("AnnotateFormatMethod") // the annotation is no dependency of this module
  private void draw(String format, Object... args) {
    body.append(String.format(Locale.ROOT, format, args)).append('\n');
  }

  private double x(double seconds) {
    return LEFT + WIDTH * seconds / end;
  }

  private double y(double rate) {
    return top + PLOT_HEIGHT * (1 - rate / TOP_RATE);
  }
}
