package io.refkit.cache.internal.bus;

import static io.refkit.cache.internal.bus.Network.BOUND;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.bus.Network.Instance;
import io.refkit.cache.internal.bus.Network.Link;
import io.refkit.testkit.Logs;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The guarantee under seeded faults, and the traffic of many instances. */
class SimulationTest {
  private static final int SEEDS = Integer.getInteger("refkit.seeds", 150);
  private static final int KEYS = 12;
  private static final int STEP = 50;

  @SuppressWarnings("unused") // keeps the warnings off the console
  @AutoClose
  private final Logs logs = new Logs();

  @Test
  void noValueOutlivesTheBound() {
    long worst = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
      long stalest = new Run(seed).stalest();
      assertTrue(stalest <= BOUND, "With seed " + seed + " a value was " + stalest + " ms stale");
      worst = Math.max(worst, stalest);
    }
    assertTrue(worst > BOUND / 2, "The faults never held an invalidation up");
    System.out.printf("Stalest value in %d runs: %d ms of %d%n", SEEDS, worst, BOUND);
  }

  /** Four instances share a database, and keep every key cached. */
  private static final class Run {
    private final Random random;
    private final Network network;

    /** For each key, when each version was replaced. */
    private final List<List<Long>> replacedAt = new ArrayList<>();

    Run(long seed) {
      random = new Random(seed * 0x9E3779B97F4A7C15L);
      network = new Network(seed);
      for (int key = 0; key < KEYS; key++) {
        replacedAt.add(new ArrayList<>());
      }
      for (int i = 0; i < 4; i++) {
        network.start();
      }
      network.run(100);
    }

    long stalest() {
      long stalest = 0;
      int stepsPerWrite = 1 << random.nextInt(6);
      while (network.now < 20 * BOUND) {
        List<Instance> running = network.instances.stream().filter(each -> each.running).toList();
        for (Instance instance : running) {
          stalest = Math.max(stalest, read(instance));
        }
        if (random.nextInt(stepsPerWrite) == 0) {
          write(running.get(random.nextInt(running.size())));
        }
        if (random.nextInt(60) == 0) {
          disturb(running.get(random.nextInt(running.size())), running);
        }
        network.run(STEP);
      }
      return stalest;
    }

    private long read(Instance instance) {
      long stalest = 0;
      for (int key = 0; key < KEYS; key++) {
        List<Long> times = replacedAt.get(key);
        long version = instance.cache.values.computeIfAbsent(key, unused -> (long) times.size());
        if (version < times.size()) {
          stalest = Math.max(stalest, network.now - times.get((int) version));
        }
      }
      return stalest;
    }

    private void write(Instance instance) {
      int key = random.nextInt(KEYS);
      replacedAt.get(key).add(network.now);
      instance.cache.write(key);
    }

    private void disturb(Instance instance, List<Instance> running) {
      switch (random.nextInt(10)) {
        case 0 -> instance.up = badLink();
        case 1 -> instance.down = badLink();
        case 2 -> instance.link(badLink());
        case 3 -> running.forEach(each -> each.link(Link.CUT));
        case 4 -> replace(instance, running);
        case 5 -> {
          instance.link(Link.GOOD);
          instance.subscribe();
        }
        default -> running.forEach(each -> each.link(Link.GOOD));
      }
    }

    /** The guarantee needs each instance to have been heard of, so the new one joins in a lull. */
    private void replace(Instance instance, List<Instance> running) {
      running.forEach(each -> each.link(Link.GOOD));
      if (random.nextInt(4) == 0) {
        write(instance);
        instance.running = false;
      } else {
        instance.close();
      }
      network.start();
      network.run(STEP);
    }

    private Link badLink() {
      return switch (random.nextInt(5)) {
        case 0 -> Link.CUT;
        case 1 -> new Link(random.nextDouble() * 0.7, 0, 1, 0);
        case 2 -> new Link(0, 0.5, 1, random.nextInt(2_000));
        case 3 -> Link.slow(random.nextInt((int) (3 * BOUND)));
        default -> new Link(0.1, 0.1, random.nextInt(3_000), random.nextInt((int) (3 * BOUND)));
      };
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 100, 100_000})
  void aHundredInstancesSendLittleAndNeverClear(int writesPerSecond) {
    Network network = new Network(1);
    Random random = new Random(1);
    for (int i = 0; i < 100; i++) {
      network.start();
    }
    network.run(1_000);
    long clears = sumOfClears(network);
    network.published = 0;

    int seconds = writesPerSecond > 100 ? 1 : 5;
    for (int tick = 0; tick < 100 * seconds; tick++) {
      for (int i = 0; i < writesPerSecond / 100; i++) {
        network.instances.get(random.nextInt(100)).cache.write(random.nextLong());
      }
      network.run(10);
    }

    assertEquals(clears, sumOfClears(network));
    assertTrue(network.published / seconds <= Math.min(100 + writesPerSecond, 1_100));
  }

  private static long sumOfClears(Network network) {
    return network.instances.stream().mapToLong(each -> each.protocol.clears()).sum();
  }
}
