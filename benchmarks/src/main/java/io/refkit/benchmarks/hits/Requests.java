package io.refkit.benchmarks.hits;

import io.refkit.examples.replay.Trace;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/** A trace in memory, with its keys numbered from 0. */
final class Requests {
  static final int VALUE_BYTES = 4096;

  /** The patterns are made for a cache of this many entries. */
  static final int PATTERN_ENTRIES = 5000;

  final int[] keys;
  final int[] sizes;

  private Requests(int[] keys, int[] sizes) {
    this.keys = keys;
    this.sizes = sizes;
  }

  static Requests read(Path file) {
    Map<String, Integer> numbers = new HashMap<>();
    IntStream.Builder keys = IntStream.builder();
    IntStream.Builder sizes = IntStream.builder();
    new Trace(file, VALUE_BYTES)
        .read(
            (key, size) -> {
              keys.add(numbers.computeIfAbsent(key, fresh -> numbers.size()));
              sizes.add(size);
            });
    return new Requests(keys.build().toArray(), sizes.build().toArray());
  }

  static Requests generate(String name, int count) {
    int[] keys =
        name.startsWith(MixedLoops.PREFIX)
            ? MixedLoops.named(name).keys()
            : IntStream.range(0, count).map(keyAt(name)).toArray();
    int[] sizes = new int[keys.length];
    Arrays.fill(sizes, VALUE_BYTES);
    return new Requests(keys, sizes);
  }

  private static IntUnaryOperator keyAt(String name) {
    SplittableRandom random = new SplittableRandom(1);
    int hot = PATTERN_ENTRIES * 4 / 5;
    if (name.startsWith("loop-")) {
      int length = (int) (PATTERN_ENTRIES * Double.parseDouble(name.substring("loop-".length())));
      return time -> time % length;
    }
    return switch (name) {
      case "zipf" -> time -> rank(random, 100_000);
      case "slide" -> time -> time / (12 * 2500) * 2500 + time % 2500;
      // The offset keeps the oldest posts' numbers positive.
      case "feed" -> time -> 100_000 + time / 8 - (int) (1500 * random.nextExponential());
      case "scans" ->
          time ->
              time % (6 * PATTERN_ENTRIES) < 4 * PATTERN_ENTRIES ? random.nextInt(hot) : hot + time;
      case "change" -> time -> time / (20 * PATTERN_ENTRIES) * hot + random.nextInt(hot);
      default -> throw new IllegalArgumentException(name);
    };
  }

  /** Inverts the distribution whose density falls with the power 0.9, from 1 to n + 1. */
  private static int rank(SplittableRandom random, int n) {
    return (int) Math.pow(random.nextDouble(1, Math.pow(n + 1.0, 0.1)), 10);
  }

  int keySpace() {
    return IntStream.of(keys).max().orElse(0) + 1;
  }

  long distinctBytes() {
    int[] byKey = new int[keySpace()];
    for (int i = 0; i < keys.length; i++) {
      byKey[keys[i]] = sizes[i];
    }
    return IntStream.of(byKey).asLongStream().sum();
  }

  boolean hasOneSize() {
    return sizes[0] > 0 && IntStream.of(sizes).allMatch(size -> size == sizes[0]);
  }
}
