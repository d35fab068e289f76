package io.refkit.cache.internal.pack;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.entry.Packed;
import io.refkit.cache.internal.log.CacheLogger;
import io.refkit.cache.internal.stats.FailureLog;
import io.refkit.cache.internal.stats.PackingStats;
import java.io.NotSerializableException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * Turns one cache's values into bytes and back, and contains the failures of its codec. Any thread
 * may call it, under no lock.
 */
final class Formats {
  /** The dictionary is made from this many bytes of the first values. */
  private static final int SAMPLE_BYTES = 128 * 1024;

  /** A dictionary helps with the start of a value only, and needs many values. */
  private static final int LONGEST_SAMPLE = 4096;

  /** Bytes as the codec gave them. */
  final Format encoded = new Format(null);

  private final Coding codec;
  private final PackingStats stats;
  private final FailureLog log;
  private final Executor trainer;

  /** Null until a value is first compressed. */
  private volatile @Nullable Format compressed;

  /** Null once there are enough. */
  @GuardedBy("this")
  private @Nullable List<byte[]> samples = new ArrayList<>();

  @GuardedBy("this")
  private int sampledBytes;

  Formats(Coding codec, PackingStats stats, FailureLog log, Executor trainer) {
    this.codec = codec;
    this.stats = stats;
    this.log = log;
    this.trainer = trainer;
  }

  /** Returns a value's bytes, which may still be the codec's, or null after a failure. */
  byte @Nullable [] encode(Object value) {
    try {
      return given(codec.encoder().apply(value));
    } catch (Throwable failure) {
      failed("encode a " + value.getClass().getName(), failure);
      return null;
    }
  }

  /** Returns the value of bytes that the codec may keep, or null after a failure. */
  @Nullable Object decode(byte[] bytes) {
    try {
      return given(codec.decoder().apply(bytes));
    } catch (Throwable failure) {
      failed("decode a value", failure);
      return null;
    }
  }

  private static <T> T given(@Nullable T result) {
    if (result == null) {
      throw new NullPointerException("The codec returned null");
    }
    return result;
  }

  private void failed(String task, Throwable failure) {
    if (failure instanceof InterruptedException) {
      Thread.currentThread().interrupt();
    }
    if (stats.codecFailed() == 1) {
      try {
        CacheLogger.get()
            .warn(
                "{}: the codec could not {}, which costs a miss. {} Further failures are only counted.",
                log,
                task,
                failure instanceof NotSerializableException
                    ? "Make that class Serializable, or give pack a Codec of your own."
                    : "Check the codec, or leave pack out.",
                failure);
      } catch (OutOfMemoryError | StackOverflowError ignored) {
        // It has been counted, and the caller must only see a miss.
      }
    }
  }

  /** Returns the format that compresses best so far, and learns from these bytes. */
  Format compressedFor(byte[] bytes) {
    Format current = compressed;
    if (current == null) {
      current = new Format(Algorithm.best());
    }
    List<byte[]> enough = sample(bytes, current);
    if (enough != null) {
      trainer.execute(() -> compressed = new Format(Algorithm.best().trained(enough)));
    }
    return current;
  }

  /** Returns the samples, once, when there are enough. */
  private synchronized @Nullable List<byte[]> sample(byte[] bytes, Format untrained) {
    List<byte[]> taken = samples;
    if (taken == null) {
      return null;
    }
    compressed = untrained;
    byte[] start = Arrays.copyOf(bytes, Math.min(LONGEST_SAMPLE, bytes.length));
    taken.add(start);
    sampledBytes += (int) Packed.sizeOf(start.length);
    if (sampledBytes < SAMPLE_BYTES) {
      return null;
    }
    samples = null;
    return taken;
  }

  /** One way to store the codec's bytes. Entries keep theirs, and with it their dictionary. */
  final class Format implements Packed.Format {
    private final @Nullable Compressor<?> compressor;

    private Format(@Nullable Compressor<?> compressor) {
      this.compressor = compressor;
    }

    /** Returns new bytes to store, or null after a failure. */
    byte @Nullable [] store(byte[] bytes) {
      try {
        return compressor == null ? bytes.clone() : compressor.compress(bytes);
      } catch (RuntimeException | OutOfMemoryError failure) {
        failed("have its bytes stored", failure);
        return null;
      }
    }

    /** Returns a new copy of the codec's bytes, or null after a failure. */
    byte @Nullable [] restore(byte[] stored) {
      try {
        return compressor == null ? stored.clone() : compressor.decompress(stored);
      } catch (Exception | OutOfMemoryError failure) {
        failed("have its bytes restored", failure);
        return null;
      }
    }

    @Override
    public @Nullable Object unpack(byte[] stored) {
      byte[] bytes = restore(stored);
      return bytes == null ? null : decode(bytes);
    }
  }
}
