package io.refkit.core.internal.walk;

import static io.refkit.core.internal.walk.Traits.MUTABLE;
import static io.refkit.core.internal.walk.Traits.UNKNOWN;

import java.io.File;
import java.lang.reflect.Member;
import java.lang.reflect.Proxy;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.net.URL;
import java.nio.Buffer;
import java.util.BitSet;
import java.util.EventObject;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicStampedReference;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads the JDK's classes that are no containers, by public methods that take no lock and that no
 * user's code can answer. Classes are matched by name, so that none is loaded for the match.
 */
public enum JdkValue {
  /** Its references lead only to constants, or to a few bytes that never grow. */
  PLAIN(0),
  /** It has a small private helper, as a lock, a counter or an address does. */
  SMALL(MUTABLE),
  DATE_TIME(0),
  ZONED_DATE_TIME(0),
  BIG_INTEGER(0),
  BIG_DECIMAL(0),
  BUILDER(MUTABLE),
  BITS(MUTABLE),
  ATOMIC_ARRAY(0),
  BUFFER(0),
  ADDRESS(0),
  PATTERN(MUTABLE),
  OPTIONAL(0),
  FIXED_ENTRY(0),
  ENTRY(MUTABLE),
  /** A node of a map, which also leads to other nodes. */
  MAP_NODE(MUTABLE | UNKNOWN),
  ATOMIC_REFERENCE(MUTABLE),
  STAMPED_REFERENCE(MUTABLE),
  EVENT(MUTABLE),
  FUTURE(MUTABLE),
  KEY_SET(0),
  PROXY(0),
  MEMBER(MUTABLE);

  /** A compact decimal keeps up to this many bits in a field of its own. */
  private static final int COMPACT_BITS = 63;

  final int traits;

  JdkValue(int traits) {
    this.traits = traits;
  }

  static @Nullable JdkValue of(Class<?> type) {
    if (Buffer.class.isAssignableFrom(type)) {
      return BUFFER;
    } else if (type.getName().startsWith("java.util.Comparator$$Lambda")) {
      return SMALL; // it holds a key extractor
    }
    return switch (type.getName()) {
      case "java.util.Date",
          "java.sql.Date",
          "java.sql.Time",
          "java.sql.Timestamp",
          "java.time.ZoneRegion",
          "java.time.Ser", // what a ShallowStream shows of a date
          "java.util.RegularEnumSet",
          "java.util.JumboEnumSet",
          "java.math.MathContext" ->
          PLAIN;
      case "java.util.concurrent.locks.ReentrantLock",
          "java.util.concurrent.locks.ReentrantReadWriteLock",
          "java.util.concurrent.locks.StampedLock",
          "java.util.concurrent.atomic.LongAdder",
          "java.util.concurrent.atomic.DoubleAdder",
          "java.util.concurrent.CountDownLatch",
          "java.util.concurrent.Semaphore",
          "java.util.Random",
          "java.net.Inet4Address",
          "java.net.Inet6Address",
          "com.sun.org.apache.xerces.internal.jaxp.datatype.XMLGregorianCalendarImpl" ->
          SMALL;
      case "java.time.LocalDateTime", "java.time.OffsetTime" -> DATE_TIME;
      case "java.time.ZonedDateTime", "java.time.OffsetDateTime" -> ZONED_DATE_TIME;
      case "java.math.BigInteger" -> BIG_INTEGER;
      case "java.math.BigDecimal" -> BIG_DECIMAL;
      case "java.lang.StringBuilder", "java.lang.StringBuffer" -> BUILDER;
      case "java.util.BitSet" -> BITS;
      case "java.util.concurrent.atomic.AtomicIntegerArray",
          "java.util.concurrent.atomic.AtomicLongArray" ->
          ATOMIC_ARRAY;
      case "java.net.URI",
          "java.net.URL",
          "java.io.File",
          "sun.nio.fs.UnixPath",
          "sun.nio.fs.WindowsPath" ->
          ADDRESS;
      case "java.util.regex.Pattern" -> PATTERN;
      case "java.util.Optional" -> OPTIONAL;
      case "java.util.KeyValueHolder", "java.util.AbstractMap$SimpleImmutableEntry" -> FIXED_ENTRY;
      case "java.util.AbstractMap$SimpleEntry" -> ENTRY;
      case "java.util.concurrent.atomic.AtomicReference" -> ATOMIC_REFERENCE;
      case "java.util.HashMap$Node", "java.util.LinkedHashMap$Entry", "java.util.TreeMap$Entry" ->
          MAP_NODE;
      case "java.util.concurrent.atomic.AtomicStampedReference" -> STAMPED_REFERENCE;
      case "java.util.EventObject" -> EVENT;
      case "java.util.concurrent.CompletableFuture" -> FUTURE;
      case "java.util.concurrent.ConcurrentHashMap$KeySetView" -> KEY_SET;
      case "java.lang.reflect.Proxy" -> PROXY;
      case "java.lang.reflect.Method", "java.lang.reflect.Field", "java.lang.reflect.Constructor" ->
          MEMBER;
      default -> null;
    };
  }

  /** Returns whether it can also read a subclass that overrides none of the accessors. */
  boolean readsSubclasses() {
    return switch (this) {
      case PLAIN, SMALL, FIXED_ENTRY, ENTRY, ATOMIC_REFERENCE, ATOMIC_ARRAY, PROXY, EVENT -> true;
      default -> false;
    };
  }

  /** Returns the bytes of the private objects that belong to this one. */
  public long innerBytes(Object object) {
    return switch (this) {
      case SMALL, STAMPED_REFERENCE -> Layout.object(3, 8);
      case DATE_TIME -> 2 * Layout.object(0, 8);
      case ZONED_DATE_TIME -> Layout.object(2, 0) + 2 * Layout.object(0, 8);
      case BIG_INTEGER -> magnitude((BigInteger) object);
      case BIG_DECIMAL -> decimal((BigDecimal) object);
      case BUILDER -> builder((CharSequence) object);
      case BITS -> Layout.arrayBytes(((BitSet) object).size() / Long.SIZE, 8);
      case ATOMIC_ARRAY ->
          object instanceof AtomicLongArray longs
              ? Layout.arrayBytes(longs.length(), 8)
              : Layout.arrayBytes(((AtomicIntegerArray) object).length(), 4);
      case BUFFER -> buffer((Buffer) object);
      case ADDRESS -> address(object);
      case PATTERN -> 512 + 32L * ((Pattern) object).pattern().length(); // about a node a character
      default -> 0;
    };
  }

  /** Returns the traits that differ from instance to instance. */
  public int traitsOf(Object object) {
    if (this == BUFFER) {
      return Flat.bufferTraits((Buffer) object);
    }
    return this == FUTURE && !hasResult((CompletableFuture<?>) object) ? UNKNOWN : 0;
  }

  /** Returns the first of the at most two objects that it holds for its user. */
  public @Nullable Object first(Object object) {
    return switch (this) {
      case BUFFER -> ((Buffer) object).hasArray() ? ((Buffer) object).array() : null;
      case OPTIONAL -> ((Optional<?>) object).orElse(null);
      case FIXED_ENTRY, ENTRY, MAP_NODE -> ((Map.Entry<?, ?>) object).getKey();
      case ATOMIC_REFERENCE -> ((AtomicReference<?>) object).get();
      case STAMPED_REFERENCE -> ((AtomicStampedReference<?>) object).getReference();
      case EVENT -> ((EventObject) object).getSource();
      case FUTURE ->
          hasResult((CompletableFuture<?>) object)
              ? ((CompletableFuture<?>) object).getNow(null)
              : null;
      case KEY_SET -> ((ConcurrentHashMap.KeySetView<?, ?>) object).getMap();
      case PROXY -> Proxy.getInvocationHandler(object);
      case MEMBER -> ((Member) object).getDeclaringClass();
      default -> null;
    };
  }

  /** Returns the second of them. */
  public @Nullable Object second(Object object) {
    return this == FIXED_ENTRY || this == ENTRY || this == MAP_NODE
        ? ((Map.Entry<?, ?>) object).getValue()
        : null;
  }

  /** Returns the word for {@link #first} in a path. */
  String firstEdge() {
    return switch (this) {
      case BUFFER -> "array";
      case FIXED_ENTRY, ENTRY, MAP_NODE -> "key";
      case EVENT -> "source";
      case FUTURE -> "result";
      case KEY_SET -> "map";
      case PROXY -> "handler";
      case MEMBER -> "declaring class";
      default -> "value";
    };
  }

  private static boolean hasResult(CompletableFuture<?> future) {
    return future.isDone() && !future.isCompletedExceptionally();
  }

  private static long buffer(Buffer buffer) {
    return buffer.hasArray() ? 0 : Flat.bufferBytes(buffer) - Flat.bufferHead();
  }

  private static long magnitude(BigInteger number) {
    return Layout.arrayBytes((number.bitLength() + 31L) / 32, 4);
  }

  private static long decimal(BigDecimal number) {
    BigInteger digits = number.unscaledValue();
    return digits.bitLength() < COMPACT_BITS ? 0 : Layout.object(1, 20) + magnitude(digits);
  }

  /** A {@code StringBuffer} tells its capacity only under its lock, but its length without. */
  private static long builder(CharSequence text) {
    return Flat.textArray(
        text,
        text instanceof StringBuilder builder
            ? builder.capacity()
            : 16 + text.chars().spliterator().estimateSize() * 4 / 3);
  }

  /** A file keeps its text once, a path also as bytes, and a URI also in parts. */
  private static long address(Object object) {
    if (object instanceof URL url) { // its toString calls a handler, which may be the user's
      return 2 * (Flat.bytes(url.getFile()) + Flat.bytes(String.valueOf(url.getHost())));
    }
    int copies = object instanceof File ? 1 : 2;
    return copies * Flat.bytes(object.toString())
        + (object instanceof URI ? 4 * Flat.string(0, true) : 0);
  }
}
