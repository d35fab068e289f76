package io.refkit.cache.internal.store;

import java.nio.ByteBuffer;
import java.util.UUID;

/** Estimates sizes without reflection. Any thread may call it. */
final class Sizes {
  /** For what cannot be looked into. */
  static final long UNKNOWN = -1;

  /** The JVM sets this property only when it compresses pointers. */
  private static final boolean COMPRESSED =
      System.getProperty("java.vm.compressedOopsMode") != null;

  /** A slot, Caffeine's node and its map's, and their shares of three arrays. */
  static final int ENTRY = COMPRESSED ? 192 : 304;

  /** An opaque key, or the first guess at an opaque value: a few small objects. */
  static final int GUESS = 128;

  private static final int ARRAY_HEADER = 16;
  private static final int BOX = 24;

  private Sizes() {}

  @SuppressWarnings("ByteBufferBackingArray") // a slice keeps the whole array alive
  static long of(Object object) {
    if (object instanceof byte[] array) {
      return array(array.length, 1);
    } else if (object instanceof String text) {
      return BOX + array(text.length(), isLatin1(text) ? 1 : 2);
    } else if (object instanceof Integer
        || object instanceof Long
        || object instanceof Boolean
        || object instanceof Double
        || object instanceof Float
        || object instanceof Short
        || object instanceof Byte
        || object instanceof Character
        || object instanceof Enum
        || object instanceof UUID
        || object.getClass() == Object.class) {
      return BOX;
    } else if (object instanceof ByteBuffer buffer) { // a direct one holds its memory just the same
      return GUESS + array(buffer.hasArray() ? buffer.array().length : buffer.capacity(), 1);
    } else if (object instanceof char[] || object instanceof short[]) {
      return array(java.lang.reflect.Array.getLength(object), 2);
    } else if (object instanceof int[] || object instanceof float[]) {
      return array(java.lang.reflect.Array.getLength(object), 4);
    } else if (object instanceof long[] || object instanceof double[]) {
      return array(java.lang.reflect.Array.getLength(object), 8);
    }
    return object instanceof boolean[] array ? array(array.length, 1) : UNKNOWN;
  }

  private static long array(long length, int bytesEach) {
    return (ARRAY_HEADER + length * bytesEach + 7) & ~7L;
  }

  private static boolean isLatin1(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) > 0xFF) {
        return false;
      }
    }
    return true;
  }
}
