package io.refkit.cache.internal.pack;

import io.refkit.cache.internal.entry.Packed;
import io.refkit.cache.internal.pack.Formats.Format;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Packs values as the tuner says, and runs its trials. Any thread may call it, under no lock. */
final class Encoder {
  private final Formats formats;
  private final Tuner tuner;
  private final LongSupplier clock;

  Encoder(Formats formats, Tuner tuner, LongSupplier clock) {
    this.formats = formats;
    this.tuner = tuner;
    this.clock = clock;
  }

  /** Returns a value in its packed form, or null if the codec failed. */
  @Nullable Packed pack(Object value) {
    byte[] bytes = formats.encode(value);
    if (bytes == null) {
      return null;
    }
    if (!tuner.strategy().compresses()) {
      return uncompressed(bytes);
    }
    Format format = formats.compressedFor(bytes);
    return smaller(bytes, format, format.store(bytes));
  }

  /**
   * As {@link #pack}, but it also unpacks the value, and tells the tuner the cost of each step.
   *
   * @param objectBytes the size of the value's entry
   * @param fixedBytes the part of that size that packing does not change
   */
  @Nullable Packed trial(Object value, long objectBytes, long fixedBytes) {
    long start = clock.getAsLong();
    byte[] bytes = formats.encode(value);
    long encodeNanos = clock.getAsLong() - start;
    if (bytes != null) {
      Format format = formats.compressedFor(bytes);
      start = clock.getAsLong();
      byte[] stored = format.store(bytes);
      long compressedAt = clock.getAsLong();
      byte[] restored = stored == null ? null : format.restore(stored);
      long decompressNanos = clock.getAsLong() - compressedAt;
      Packed packed =
          tuner.strategy().compresses() ? smaller(bytes, format, stored) : uncompressed(bytes);
      long restoredAt = clock.getAsLong();
      if (stored != null && restored != null && formats.decode(restored) != null) {
        tuner.measured(
            new Tuner.Trial(
                objectBytes,
                fixedBytes + Packed.sizeOf(bytes.length),
                fixedBytes + Packed.sizeOf(stored.length),
                encodeNanos,
                compressedAt - start,
                decompressNanos,
                clock.getAsLong() - restoredAt));
        return packed;
      }
    }
    tuner.failed(objectBytes);
    return null;
  }

  private @Nullable Packed smaller(byte[] bytes, Format format, byte @Nullable [] stored) {
    if (stored == null) {
      return null;
    }
    return stored.length < bytes.length ? new Packed(format, stored) : uncompressed(bytes);
  }

  private @Nullable Packed uncompressed(byte[] bytes) {
    byte[] own = formats.encoded.store(bytes);
    return own == null ? null : new Packed(formats.encoded, own);
  }
}
