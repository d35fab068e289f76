package io.refkit.benchmarks.hot;

import io.refkit.benchmarks.peers.Cleaners;
import io.refkit.benchmarks.peers.WeakMap;
import java.lang.ref.Cleaner;
import java.util.Arrays;
import java.util.Collections;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.infra.ThreadParams;

/** The operations of maps and cleaners. Each JVM has one subject, so every call has one target. */
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, and then calls the set-up
public class Operations {
  static final int KEYS = 16_384;
  private static final Object VALUE = new Object();

  /** Keys that stay alive. */
  static final Object[] LIVE = Stream.generate(Object::new).limit(KEYS).toArray();

  /** One thread's way through the keys, in an order of its own, and keys that only it uses. */
  @State(Scope.Thread)
  public static class Walk {
    private final Object[] own = Stream.generate(Object::new).limit(KEYS).toArray();
    private Object[] order;
    private int step;

    /** Shuffles. */
    @Setup
    public void shuffle(ThreadParams thread) {
      order = LIVE.clone();
      Collections.shuffle(Arrays.asList(order), new Random(thread.getThreadIndex()));
    }

    Object next() {
      return order[step++ & (KEYS - 1)];
    }
  }

  /** A weak map that holds every live key. */
  @State(Scope.Benchmark)
  public static class Weak {
    @Param("Refkit")
    public String subject;

    private WeakMap map;

    /** Fills it. */
    @Setup
    public void fill() {
      map = WeakMap.named(subject);
      Stream.of(LIVE).forEach(key -> map.put().accept(key, VALUE));
      System.gc();
    }
  }

  /** A cleaner. */
  @State(Scope.Benchmark)
  public static class Cleaning {
    @Param("Refkit")
    public String subject;

    private BiFunction<Object, Runnable, Cleaner.Cleanable> register;

    /** Creates it. */
    @Setup
    public void create() {
      register = Cleaners.named(subject);
    }
  }

  /** Reads a key that is in the map. */
  @Benchmark
  public @Nullable Object weakGet(Weak weak, Walk walk) {
    return weak.map.get().apply(walk.next());
  }

  /** Adds a key and removes it again. */
  @Benchmark
  public void weakPutRemove(Weak weak, Walk walk) {
    Object key = walk.own[walk.step++ & (KEYS - 1)];
    weak.map.put().accept(key, VALUE);
    weak.map.remove().accept(key);
  }

  /** Reads nine times in ten, and once adds a key that dies at once. */
  @Benchmark
  public @Nullable Object weakMix(Weak weak, Walk walk) {
    Object key = walk.next();
    if (walk.step % 10 != 0) {
      return weak.map.get().apply(key);
    }
    weak.map.put().accept(new Object(), VALUE);
    return null;
  }

  /** Registers an owner and cleans it. */
  @Benchmark
  public Object registerClean(Cleaning cleaning) {
    Object owner = new Object();
    cleaning.register.apply(owner, () -> {}).clean();
    return owner;
  }
}
