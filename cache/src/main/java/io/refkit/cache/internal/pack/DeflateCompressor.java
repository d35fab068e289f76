package io.refkit.cache.internal.pack;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.zip.DataFormatException;
import java.util.zip.Deflater;
import java.util.zip.Inflater;

/** The JDK's own compression. */
final class DeflateCompressor extends Compressor<DeflateCompressor.Streams> {
  /** Deflater indexes the dictionary for each value, so a larger one costs more than it saves. */
  private static final int DICTIONARY_BYTES = 16 * 1024;

  /** The lowest level with lazy matching, which makes records a tenth smaller than level 1. */
  private static final int LEVEL = 4;

  private static final AtomicReferenceArray<Streams> POOL = newPool();

  static final class Streams extends Context {
    private final ByteBuffer dictionary = ByteBuffer.allocateDirect(DICTIONARY_BYTES);
    private final Deflater deflater = new Deflater(LEVEL, /* nowrap= */ true);
    private final Inflater inflater = new Inflater(/* nowrap= */ true);

    @Override
    void close() {
      deflater.end();
      inflater.end();
    }
  }

  private final byte[] dictionary;

  DeflateCompressor() {
    this(new byte[0]);
  }

  private DeflateCompressor(byte[] dictionary) {
    super(POOL);
    this.dictionary = dictionary;
  }

  @Override
  DeflateCompressor trained(List<byte[]> samples) {
    ByteArrayOutputStream starts = new ByteArrayOutputStream(DICTIONARY_BYTES);
    for (byte[] sample : samples) {
      int free = DICTIONARY_BYTES - starts.size();
      starts.write(sample, 0, Math.min(sample.length, Math.min(DICTIONARY_BYTES / 8, free)));
    }
    return new DeflateCompressor(starts.toByteArray());
  }

  @Override
  Streams newContext() {
    return new Streams();
  }

  @Override
  void compressBlock(Streams context) {
    Deflater deflater = context.deflater;
    deflater.reset();
    deflater.setDictionary(context.dictionary.clear().put(dictionary).flip());
    deflater.setInput(context.in);
    deflater.finish();
    deflater.deflate(context.out);
    if (!deflater.finished()) {
      throw new IllegalStateException("A compressed block does not fit its buffer");
    }
  }

  @Override
  void decompressBlock(Streams context) throws DataFormatException {
    Inflater inflater = context.inflater;
    inflater.reset();
    inflater.setDictionary(context.dictionary.clear().put(dictionary).flip());
    inflater.setInput(context.in);
    inflater.inflate(context.out);
  }
}
