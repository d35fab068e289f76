package io.refkit.cache.internal.pack;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdCompressCtx;
import com.github.luben.zstd.ZstdDecompressCtx;
import com.github.luben.zstd.ZstdDictCompress;
import com.github.luben.zstd.ZstdDictDecompress;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicReferenceArray;

/** Zstandard. This class can be loaded only if the application has zstd-jni. */
final class ZstdCompressor extends Compressor<ZstdCompressor.Contexts> {
  /** A quarter of the samples. Twice as much of both gains a few percent. */
  private static final int DICTIONARY_BYTES = 32 * 1024;

  /** As fast as level 1 on small values, and over twice as fast as level 5. */
  private static final int LEVEL = 3;

  /** With fewer, zstd-jni throws. */
  private static final int FEWEST_SAMPLES = 11;

  private static final AtomicReferenceArray<Contexts> POOL = newPool();

  static final class Contexts extends Context {
    private final ZstdCompressCtx compressing = new ZstdCompressCtx().setDictID(false);
    private final ZstdDecompressCtx decompressing = new ZstdDecompressCtx();

    @Override
    void close() {
      compressing.close();
      decompressing.close();
    }
  }

  // zstd-jni frees these when they are unreachable.
  private final ZstdDictCompress forCompressing;
  private final ZstdDictDecompress forDecompressing;

  /** A context keeps the last dictionary that it was given, so "none" is one of zeros. */
  ZstdCompressor() {
    this(new byte[Long.BYTES]);
  }

  private ZstdCompressor(byte[] dictionary) {
    super(POOL);
    this.forCompressing = new ZstdDictCompress(dictionary, LEVEL);
    this.forDecompressing = new ZstdDictDecompress(dictionary);
  }

  @Override
  ZstdCompressor trained(List<byte[]> samples) {
    if (samples.size() < FEWEST_SAMPLES) {
      return this;
    }
    byte[] dictionary = new byte[DICTIONARY_BYTES];
    long size = Zstd.trainFromBuffer(samples.toArray(new byte[0][]), dictionary);
    return Zstd.isError(size) ? this : new ZstdCompressor(Arrays.copyOf(dictionary, (int) size));
  }

  @Override
  Contexts newContext() {
    return new Contexts();
  }

  @Override
  void compressBlock(Contexts context) {
    context.compressing.loadDict(forCompressing).compress(context.out, context.in);
  }

  @Override
  void decompressBlock(Contexts context) {
    context.decompressing.loadDict(forDecompressing).decompress(context.out, context.in);
  }
}
