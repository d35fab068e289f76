package io.refkit.core.internal.walk;

import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.DoubleBuffer;
import java.nio.LongBuffer;
import java.nio.MappedByteBuffer;
import java.nio.ShortBuffer;
import java.util.Spliterator;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Sizes strings, boxes, primitive arrays and buffers without reflection. For any thread. */
public final class Flat {
  /** Up to this length, to scan a string is cheaper than to make a stream of it. */
  private static final int SCANNED = 48;

  private Flat() {}

  /** Returns the bytes of an object that refers to no other and cannot grow, or else 0. */
  public static long bytes(Object object) {
    if (object instanceof String text) {
      return string(text.length(), isNarrow(text));
    } else if (object instanceof byte[] array) {
      return Layout.arrayBytes(array.length, 1);
    } else if (object instanceof Integer) {
      return Layout.object(0, 4);
    } else if (object instanceof Long || object instanceof Double) {
      return Layout.object(0, 8);
    } else if (object instanceof UUID) {
      return Layout.object(0, 16);
    } else if (object.getClass().isArray()) {
      return array(object);
    }
    return isSmallBox(object.getClass()) ? Layout.object(0, 4) : 0;
  }

  /** Returns whether {@link #bytes} knows the instances of a class. */
  public static boolean covers(Class<?> type) {
    if (type.isArray()) {
      return type.getComponentType().isPrimitive();
    }
    return type == String.class
        || type == Integer.class
        || type == Long.class
        || type == Double.class
        || type == UUID.class
        || isSmallBox(type);
  }

  private static boolean isSmallBox(Class<?> type) {
    return type == Boolean.class
        || type == Character.class
        || type == Short.class
        || type == Byte.class
        || type == Float.class
        || type == Object.class;
  }

  private static long array(Object object) {
    if (object instanceof int[] array) {
      return Layout.arrayBytes(array.length, 4);
    } else if (object instanceof long[] array) {
      return Layout.arrayBytes(array.length, 8);
    } else if (object instanceof char[] array) {
      return Layout.arrayBytes(array.length, 2);
    } else if (object instanceof double[] array) {
      return Layout.arrayBytes(array.length, 8);
    } else if (object instanceof float[] array) {
      return Layout.arrayBytes(array.length, 4);
    } else if (object instanceof short[] array) {
      return Layout.arrayBytes(array.length, 2);
    }
    return object instanceof boolean[] array ? Layout.arrayBytes(array.length, 1) : 0;
  }

  /** Returns whether the JVM keeps this box for good, so that to hold it costs nothing. */
  static boolean isCachedBox(Object object) {
    if (object instanceof Integer number) {
      return number == number.byteValue();
    } else if (object instanceof Long number) {
      return number == number.byteValue();
    }
    return object instanceof Boolean || object instanceof Byte;
  }

  static long string(long length, boolean narrow) {
    return Layout.object(1, 6) + Layout.arrayBytes(length, narrow ? 1 : 2);
  }

  /** Returns the size of the array of a string builder or buffer. It takes no lock. */
  static long textArray(CharSequence text, long capacity) {
    Spliterator.OfInt half = text.chars().spliterator().trySplit();
    return Layout.arrayBytes(capacity, half == null || Coding.isNarrow(half) ? 1 : 2);
  }

  /** Returns the size of a buffer with its contents. Only the JDK can extend its class. */
  public static long bufferBytes(Buffer buffer) {
    if (buffer.hasArray()) {
      return bufferHead() + bytes(buffer.array());
    }
    long content = isMapped(buffer) ? 0 : (long) buffer.capacity() * elementBytes(buffer);
    return buffer.isDirect()
        ? 2 * bufferHead() + content // and what frees it
        : bufferHead() + Layout.arrayBytes(content, 1);
  }

  /** Returns the {@link Traits} of a buffer. */
  public static int bufferTraits(Buffer buffer) {
    if (buffer.isDirect()) {
      return isMapped(buffer) ? Traits.MUTABLE : Traits.DIRECT; // no pin may keep a file mapped
    }
    return buffer.hasArray() ? 0 : Traits.UNKNOWN; // it may be a slice, and hides its array
  }

  /** Every direct byte buffer is of the mapped class, but only a file's checks a range to force. */
  private static boolean isMapped(Buffer buffer) {
    try {
      if (buffer instanceof MappedByteBuffer direct) {
        direct.force(-1, 0);
      }
      return false;
    } catch (IndexOutOfBoundsException checked) {
      return true;
    }
  }

  private static int elementBytes(Buffer buffer) {
    if (buffer instanceof ByteBuffer) {
      return 1;
    } else if (buffer instanceof CharBuffer || buffer instanceof ShortBuffer) {
      return 2;
    }
    return buffer instanceof LongBuffer || buffer instanceof DoubleBuffer ? 8 : 4;
  }

  static long bufferHead() {
    return Layout.object(2, 31);
  }

  /** Returns whether a string takes one byte for each character. */
  private static boolean isNarrow(String text) {
    if (text.length() > SCANNED) {
      return Coding.isNarrow(text.chars().spliterator());
    }
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) > 0xFF) {
        return false;
      }
    }
    return Layout.compactStrings();
  }

  /** Tells a text's coding in constant time: the JDK has a class of spliterator for each. */
  private static final class Coding {
    /** Set at first use, since an initializer that failed on a full heap would not be run again. */
    private static @Nullable Class<?> wide;

    private Coding() {}

    static boolean isNarrow(Spliterator.OfInt characters) {
      Class<?> known = wide;
      if (known == null) {
        known = "\u0100".chars().spliterator().getClass();
        wide = known;
      }
      return characters.getClass() != known;
    }
  }
}
