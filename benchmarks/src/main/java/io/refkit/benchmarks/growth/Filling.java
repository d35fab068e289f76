package io.refkit.benchmarks.growth;

import static java.util.Objects.requireNonNull;

import io.refkit.benchmarks.peers.Cleaners;
import io.refkit.benchmarks.peers.Subject;
import io.refkit.benchmarks.peers.WeakMap;
import io.refkit.examples.race.ChildJvm;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryMXBean;
import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Fills one structure with live entries, and measures what that costs. */
public final class Filling {
  private static final int WARM_UP_ENTRIES = 100_000;

  private record Structure(Consumer<Object> add, @Nullable UnaryOperator<@Nullable Object> read) {
    static Structure of(String family, String subject) {
      return switch (family) {
        case "map" -> {
          WeakMap map = WeakMap.named(subject);
          yield new Structure(key -> map.put().accept(key, true), map.get());
        }
        case "cache" -> {
          Subject cache = Subject.named(subject);
          yield new Structure(key -> cache.write().accept(key, true), cache.read());
        }
        default -> {
          BiFunction<Object, Runnable, Cleaner.Cleanable> register = Cleaners.named(subject);
          yield new Structure(owner -> requireNonNull(register.apply(owner, () -> {})), null);
        }
      };
    }
  }

  private Filling() {}

  /** Takes the family, the subject and the number of entries. */
  public static void main(String[] args) {
    int count = Integer.parseInt(args[2]);
    Object[] keys = Stream.generate(Object::new).limit(count).toArray();
    List<Structure> warmed = new ArrayList<>(); // held, so that their clean-up disturbs nothing
    for (int i = 0; i < 2; i++) {
      warmed.add(Structure.of(args[0], args[1]));
      Stream.of(keys).limit(WARM_UP_ENTRIES).forEach(warmed.get(i).add);
    }
    Structure structure = Structure.of(args[0], args[1]);
    long before = usedHeap();

    Map<String, Double> figures = new HashMap<>();
    long start = System.nanoTime();
    Stream.of(keys).forEach(structure.add);
    figures.put("add", (double) (System.nanoTime() - start) / count);
    figures.put("bytes", (double) (usedHeap() - before) / count);
    figures.put("pause", pauseMillis());
    if (structure.read != null) {
      readNanos(structure.read, keys);
      figures.put("read", readNanos(structure.read, keys));
    }
    ChildJvm.report(figures);
    Reference.reachabilityFence(warmed);
    Reference.reachabilityFence(structure);
    Reference.reachabilityFence(keys);
  }

  /** Returns the bytes in use after a full collection. */
  public static long usedHeap() {
    MemoryMXBean memory = ManagementFactory.getMemoryMXBean();
    memory.getHeapMemoryUsage(); // the first call leaves garbage
    System.gc();
    return memory.getHeapMemoryUsage().getUsed();
  }

  private static double pauseMillis() {
    long start = System.nanoTime();
    System.gc();
    return (System.nanoTime() - start) / 1e6;
  }

  private static double readNanos(UnaryOperator<@Nullable Object> read, Object[] keys) {
    SplittableRandom random = new SplittableRandom(1);
    long start = System.nanoTime();
    for (int i = 0; i < keys.length; i++) {
      requireNonNull(read.apply(keys[random.nextInt(keys.length)]), "An entry was lost");
    }
    return (double) (System.nanoTime() - start) / keys.length;
  }
}
