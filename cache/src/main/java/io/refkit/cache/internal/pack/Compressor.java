package io.refkit.cache.internal.pack;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.zip.DataFormatException;

/**
 * An algorithm and its dictionary. It is immutable, and any thread may call it without blocking.
 *
 * @param <C> the algorithm's native state
 */
abstract class Compressor<C extends Compressor.Context> {
  /*
   * Data goes through direct buffers, a block at a time, because native code that works on a heap
   * array holds off the collector. The format is the plain length in four bytes, and then each
   * block, compressed on its own, after its length in two.
   */

  /** Deflate looks no further back than this, so larger blocks would gain little. */
  static final int BLOCK = 32 * 1024;

  /** Room for a block that grows, which neither algorithm lets it do by more than an eighth. */
  private static final int BUFFER = BLOCK + BLOCK / 4;

  /** A thread may lose its processor while it has a context, so there are more than processors. */
  private static final int POOLED = 8 + 2 * Runtime.getRuntime().availableProcessors();

  /** Native state and buffers, which one thread at a time takes from a pool. */
  abstract static class Context {
    final ByteBuffer in = ByteBuffer.allocateDirect(BUFFER);
    final ByteBuffer out = ByteBuffer.allocateDirect(BUFFER);

    abstract void close();
  }

  private final AtomicReferenceArray<C> pool;

  Compressor(AtomicReferenceArray<C> pool) {
    this.pool = pool;
  }

  /** Returns a pool for all caches that use one algorithm. */
  static <C> AtomicReferenceArray<C> newPool() {
    return new AtomicReferenceArray<>(POOLED);
  }

  /** Returns the same algorithm with a dictionary for data like these samples. */
  abstract Compressor<C> trained(List<byte[]> samples);

  abstract C newContext();

  /** Compresses what remains of {@code context.in} into {@code context.out}. */
  abstract void compressBlock(C context);

  /** Decompresses what remains of {@code context.in} into {@code context.out}. */
  abstract void decompressBlock(C context) throws DataFormatException;

  final byte[] compress(byte[] plain) {
    byte[] packed = ByteBuffer.allocate(Integer.BYTES).putInt(plain.length).array();
    int size = packed.length;
    C context = take();
    try {
      for (int done = 0, length; done < plain.length; done += length) {
        length = Math.min(BLOCK, plain.length - done);
        context.in.clear().put(plain, done, length).flip();
        context.out.clear().position(Character.BYTES);
        compressBlock(context);
        int block = context.out.position();
        if (block > packed.length - size) {
          packed = Arrays.copyOf(packed, Math.addExact(size, Math.max(block, size / 2)));
        }
        context.out.putChar(0, (char) (block - Character.BYTES)).get(0, packed, size, block);
        size += block;
      }
    } finally {
      release(context);
    }
    return size == packed.length ? packed : Arrays.copyOf(packed, size);
  }

  final byte[] decompress(byte[] packed) throws DataFormatException {
    ByteBuffer blocks = ByteBuffer.wrap(packed);
    byte[] plain = new byte[blocks.getInt()];
    C context = take();
    try {
      for (int done = 0; done < plain.length; done += context.out.limit()) {
        int length = blocks.getChar();
        context.in.clear().put(packed, blocks.position(), length).flip();
        blocks.position(blocks.position() + length);
        context.out.clear();
        decompressBlock(context);
        context.out.flip().get(plain, done, Math.min(BLOCK, plain.length - done));
      }
    } finally {
      release(context);
    }
    return plain;
  }

  private C take() {
    for (int i = 0, first = Thread.currentThread().hashCode() % POOLED; i < POOLED; i++) {
      int at = Math.floorMod(first + i, POOLED);
      C context = pool.get(at);
      if (context != null && pool.compareAndSet(at, context, null)) {
        return context;
      }
    }
    return newContext();
  }

  private void release(C context) {
    for (int i = 0, first = Thread.currentThread().hashCode() % POOLED; i < POOLED; i++) {
      if (pool.compareAndSet(Math.floorMod(first + i, POOLED), null, context)) {
        return;
      }
    }
    context.close();
  }
}
