package io.refkit.examples.race;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** The parts that workloads are made of. */
public final class Load {
  private static final int CHUNK = 64 * 1024;

  private Load() {}

  /** Draws a rank below n, by the continuous form of Zipf's law with the exponent 0.9. */
  public static int zipf(SplittableRandom random, int n) {
    double low = Math.pow(0.5, 0.1);
    double root = low + random.nextDouble() * (Math.pow(n + 0.5, 0.1) - low);
    return Math.min(n - 1, (int) (Math.pow(root, 10) - 0.5));
  }

  /** Allocates a part of the heap at once, and returns it. */
  public static List<byte[]> take(int percent) {
    List<byte[]> taken = new ArrayList<>();
    for (long n = Runtime.getRuntime().maxMemory() * percent / 100 / CHUNK; n > 0; n--) {
      taken.add(new byte[CHUNK - 16]); // with its header, so that it packs into G1's regions
    }
    return taken;
  }

  /** Keeps the processor busy. */
  public static void spin(long nanos) {
    for (long start = System.nanoTime(); System.nanoTime() - start < nanos; ) {
      Thread.onSpinWait();
    }
  }
}
