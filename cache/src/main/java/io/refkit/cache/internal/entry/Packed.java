package io.refkit.cache.internal.entry;

import io.refkit.core.internal.walk.Layout;
import org.jspecify.annotations.Nullable;

/** A value as bytes, in the place of the value in a content. Any thread may use it. */
public final class Packed {
  private static final long BYTES = Layout.instanceBytes(Packed.class);

  /** Turns bytes back into a value. It runs the user's codec, so no lock may be held. */
  public interface Format {
    /** Returns a new copy of the value, or null after a failure, which it has reported. */
    @Nullable Object unpack(byte[] bytes);
  }

  /** The record of its recent reads. Written without order; a lost update only blurs it. */
  public int reads;

  private final Format format;

  /** Null once it could not be unpacked, so that all readers agree that the value is lost. */
  private volatile byte @Nullable [] bytes;

  /** Takes over bytes that nobody else has. */
  public Packed(Format format, byte[] bytes) {
    this.format = format;
    this.bytes = bytes;
  }

  /** Returns the heap that one with so many bytes takes. */
  public static long sizeOf(int length) {
    return BYTES + Layout.arrayBytes(length, 1);
  }

  /** Returns a packed content's value, or null if that is lost; any other content as it is. */
  public static @Nullable Object open(@Nullable Object content) {
    return content != null && Box.valueOf(content) instanceof Packed packed
        ? packed.unpack()
        : content;
  }

  /** Returns whether a content is packed and could not be unpacked. */
  public static boolean isLost(@Nullable Object content) {
    return content != null && Box.valueOf(content) instanceof Packed packed && packed.bytes == null;
  }

  /** Returns the heap that it takes. */
  public long size() {
    byte[] held = bytes;
    return sizeOf(held == null ? 0 : held.length);
  }

  private @Nullable Object unpack() {
    byte[] held = bytes;
    Object value = held == null ? null : format.unpack(held);
    if (value == null) {
      bytes = null;
    }
    return value;
  }
}
