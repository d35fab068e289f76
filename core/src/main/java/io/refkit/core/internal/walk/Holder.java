package io.refkit.core.internal.walk;

import static io.refkit.core.internal.walk.Traits.DIRECT;
import static io.refkit.core.internal.walk.Traits.MUTABLE;

import java.io.IOException;
import java.text.DateFormatSymbols;
import java.util.Calendar;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads the JDK's well-known holders of data through their public methods. Classes are matched by
 * name, so that none is loaded for the match and their modules may be absent.
 */
enum Holder implements Inspector {
  CALENDAR("clone", "getTimeZone"),
  DATE_SYMBOLS(
      "getEras",
      "getMonths",
      "getShortMonths",
      "getWeekdays",
      "getShortWeekdays",
      "getAmPmStrings"),
  DATE_TIME_FORMATTER,
  IMAGE("getRaster", "getColorModel", "getDataBuffer", "getDataType", "getSize", "getNumBanks"),
  DOM,
  SEGMENT,
  BLOCKING_QUEUE("size", "toArray"),
  WEAK_MAP("values"),
  /** A stream, reader or writer over an array or a string. */
  STREAM("read", "skip", "reset", "writeTo", "getBuffer");

  /** A segment of more bytes is a pointer that was given no real bounds. */
  private static final long LARGEST_SEGMENT = 1L << 40;

  /** The methods that are called. A subclass of the user's that overrides one is not read. */
  @SuppressWarnings("ImmutableEnumChecker") // it is from Set.of
  final Set<String> accessors;

  Holder(String... accessors) {
    this.accessors = Set.of(accessors);
  }

  static @Nullable Holder of(Class<?> type) {
    return switch (type.getName()) {
      case "java.util.Calendar" -> CALENDAR;
      case "java.text.DateFormatSymbols" -> DATE_SYMBOLS;
      case "java.time.format.DateTimeFormatter" -> DATE_TIME_FORMATTER;
      case "java.awt.image.BufferedImage",
          "java.awt.image.Raster",
          "java.awt.image.DataBuffer",
          "java.awt.image.ColorModel" ->
          IMAGE;
      case "com.sun.org.apache.xerces.internal.dom.NodeImpl" -> DOM;
      case "jdk.internal.foreign.AbstractMemorySegmentImpl" ->
          Runtime.version().feature() >= 21 ? SEGMENT : null;
      case "java.util.concurrent.LinkedBlockingQueue", "java.util.concurrent.LinkedBlockingDeque" ->
          BLOCKING_QUEUE;
      case "java.util.WeakHashMap" -> WEAK_MAP;
      case "java.io.ByteArrayInputStream",
          "java.io.ByteArrayOutputStream",
          "java.io.CharArrayReader",
          "java.io.CharArrayWriter",
          "java.io.StringReader",
          "java.io.StringWriter" ->
          STREAM;
      default -> null;
    };
  }

  @Override
  public boolean locks() {
    return this == STREAM || this == BLOCKING_QUEUE;
  }

  @Override
  public Contents inspect(Object object, boolean storing) throws IOException {
    return switch (this) {
      case CALENDAR -> calendar((Calendar) object);
      case DATE_SYMBOLS -> symbols((DateFormatSymbols) object);
      // Its text names each of its small parts.
      case DATE_TIME_FORMATTER -> Contents.of(64 + 2L * object.toString().length());
      case IMAGE -> Images.inspect(object);
      case DOM -> Documents.inspect(object, storing);
      case SEGMENT -> segment(object);
      case BLOCKING_QUEUE -> Snapshots.ofQueue((Collection<?>) object);
      case WEAK_MAP -> Snapshots.ofWeakMap((Map<?, ?>) object);
      case STREAM -> Streams.inspect(object);
    };
  }

  /** Asking a calendar for its zone may change it, so a clone is asked. */
  private static Contents calendar(Calendar calendar) {
    long fields =
        2 * Layout.arrayBytes(Calendar.FIELD_COUNT, 4) + Layout.arrayBytes(Calendar.FIELD_COUNT, 1);
    long date = Layout.object(3, 70) + Layout.arrayBytes(2, 4);
    return Contents.of(fields + date, ((Calendar) calendar.clone()).getTimeZone());
  }

  /** The arrays are copies, of the size of its own. To serialize it would load all zones' names. */
  private static Contents symbols(DateFormatSymbols symbols) {
    return Contents.of(
        0,
        symbols.getEras(),
        symbols.getMonths(),
        symbols.getShortMonths(),
        symbols.getWeekdays(),
        symbols.getShortWeekdays(),
        symbols.getAmPmStrings());
  }

  /** By reflection, because this library is compiled for JDK 17. */
  private static Contents segment(Object segment) throws IOException {
    try {
      Class<?> api = Class.forName("java.lang.foreign.MemorySegment");
      long bytes = (Long) api.getMethod("byteSize").invoke(segment);
      if ((Boolean) api.getMethod("isMapped").invoke(segment)) {
        return new Contents(0, MUTABLE, List.of());
      } else if ((Boolean) api.getMethod("isNative").invoke(segment)) {
        return bytes > LARGEST_SEGMENT
            ? Contents.unknown(0)
            : new Contents(bytes, DIRECT, List.of());
      }
      // An optional array, which a read-only segment does not show.
      var base = (Optional<?>) api.getMethod("heapBase").invoke(segment);
      return base.isPresent() ? Contents.of(0, base.get()) : Contents.unknown(bytes);
    } catch (ReflectiveOperationException e) {
      throw new IOException(e);
    }
  }
}
