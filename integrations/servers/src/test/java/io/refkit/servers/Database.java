package io.refkit.servers;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/**
 * The rows that racing JVMs share, and their scores, in a mapped file. A row is a version number,
 * and has one writer. On one Linux or macOS machine, all JVMs' {@code nanoTime} is the same clock.
 */
@SuppressWarnings("EnumOrdinal") // all the JVMs run the same class
final class Database {
  static final int RACERS = 3;
  static final int KEYS = 100 * RACERS;

  /** The versions of a row whose times are kept. A race makes far fewer. */
  private static final int VERSIONS = 1 << 12;

  private static final VarHandle LONGS =
      MethodHandles.byteBufferViewVarHandle(long[].class, ByteOrder.nativeOrder());

  private static final int ROWS = RACERS * Score.values().length;
  private static final int TIMES = ROWS + KEYS;

  private final ByteBuffer memory;

  /** What each racer publishes. */
  enum Score {
    READS,
    LOADS,
    WRITES,
    STALEST_NANOS,
    /** One while its bus is connected, and has no peer missing. */
    CONNECTED,
    PEERS,
    /** Set by the test: one tells the racer to close its bus and end. */
    STOP
  }

  Database(Path file) throws IOException {
    try (FileChannel channel = FileChannel.open(file, READ, WRITE)) {
      memory = channel.map(FileChannel.MapMode.READ_WRITE, 0, 8L * (TIMES + KEYS * VERSIONS));
    }
  }

  long version(int key) {
    return get(ROWS + key);
  }

  /** Changes a row, invalidates it, and records when that returned. */
  void update(int key, Runnable invalidation) {
    long old = version(key);
    if (old + 1 < VERSIONS) {
      set(ROWS + key, old + 1);
      invalidation.run();
      set(TIMES + key * VERSIONS + (int) old, System.nanoTime());
    }
  }

  /** Returns how long a version had been invalidated when a read began, or at most zero. */
  long staleness(int key, long version, long readAt) {
    long invalidatedAt = get(TIMES + key * VERSIONS + (int) version);
    return invalidatedAt == 0 ? 0 : readAt - invalidatedAt;
  }

  long score(int racer, Score score) {
    return get(score.ordinal() * RACERS + racer);
  }

  void score(int racer, Score score, long value) {
    set(score.ordinal() * RACERS + racer, value);
  }

  private long get(int index) {
    return (long) LONGS.getVolatile(memory, 8 * index);
  }

  private void set(int index, long value) {
    LONGS.setVolatile(memory, 8 * index, value);
  }
}
