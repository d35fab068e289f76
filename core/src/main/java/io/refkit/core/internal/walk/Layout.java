package io.refkit.core.internal.walk;

import java.lang.ref.Reference;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import org.jspecify.annotations.Nullable;

/**
 * How this JVM lays objects out. Any thread may call it.
 *
 * <p>The width of a reference is known from the start. Headers and alignment can only be asked of
 * JMX, which takes tens of milliseconds to load. So they have HotSpot's usual values until enough
 * has been measured for a few bytes an object to matter. The fields race harmlessly: a stale value
 * is that first guess.
 */
public final class Layout {
  /** The JVM sets this property only when it compresses pointers. */
  private static final int REFERENCE =
      System.getProperty("java.vm.compressedOopsMode") != null ? 4 : 8;

  /** No collector gives an object up to this size a region or a page of its own. */
  private static final long SMALL = 256 << 10;

  private static int header = 12;
  private static int arrayHeader = 16;
  private static int alignment = 8;
  private static boolean compactStrings = true;

  /** Null until they are needed. */
  private static @Nullable VmOptions options;

  /** Compact headers came with JDK 24. Before it, only rare flags make the first guess wrong. */
  private static int walksUntilAsking = Runtime.version().feature() >= 24 ? 24 : 1000;

  private Layout() {}

  /** Returns the width of a field or an array element that refers to an object. */
  public static int referenceBytes() {
    return REFERENCE;
  }

  /** Returns the size of an instance of a class that is no array, without what it refers to. */
  public static long instanceBytes(Class<?> type) {
    long bytes = 0;
    for (Class<?> level = type; level != null; level = level.getSuperclass()) {
      if (level == Reference.class) {
        bytes += 4L * REFERENCE; // the referent, the queue and two links; reflection may hide some
        continue;
      }
      for (Field field : level.getDeclaredFields()) {
        bytes += Modifier.isStatic(field.getModifiers()) ? 0 : width(field.getType());
      }
    }
    return object(0, bytes);
  }

  /** Returns the room that an array takes, with the rest of any region that it has to itself. */
  public static long arrayBytes(long length, int bytesEach) {
    long bytes = align(arrayHeader + length * bytesEach);
    return bytes <= SMALL ? bytes : ask().footprint(bytes);
  }

  /** Returns the size of an array of references. It does not load JMX to learn of regions. */
  static long references(long length) {
    return options == null
        ? align(arrayHeader + length * REFERENCE)
        : arrayBytes(length, REFERENCE);
  }

  static long object(int references, long otherBytes) {
    return align(header + (long) references * REFERENCE + otherBytes);
  }

  static boolean compactStrings() {
    return compactStrings;
  }

  static int width(Class<?> type) {
    if (!type.isPrimitive()) {
      return REFERENCE;
    } else if (type == long.class || type == double.class) {
      return 8;
    } else if (type == int.class || type == float.class) {
      return 4;
    }
    return type == char.class || type == short.class ? 2 : 1;
  }

  /** Counts a walk, and asks the JVM for its layout once they are many. */
  public static void noteWalk() {
    if (options == null && --walksUntilAsking <= 0) {
      ask();
    }
  }

  private static VmOptions ask() {
    VmOptions known = options;
    if (known == null) {
      known = new VmOptions();
      header = known.header;
      arrayHeader = known.header + 4;
      alignment = known.alignment;
      compactStrings = known.compactStrings;
      options = known;
    }
    return known;
  }

  private static long align(long bytes) {
    int unit = alignment;
    return (bytes + unit - 1) & -unit;
  }
}
