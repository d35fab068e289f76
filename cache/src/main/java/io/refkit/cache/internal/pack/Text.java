package io.refkit.cache.internal.pack;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;

/** Encodes any string without loss. Any thread may call it. */
public final class Text {
  /** No UTF-8 has this byte. It starts the chars of a string that UTF-8 cannot express. */
  private static final byte CHARS = (byte) 0xFF;

  private Text() {}

  /** Returns the string's bytes. */
  public static byte[] encode(String text) {
    if (isWellFormed(text)) {
      return text.getBytes(UTF_8);
    }
    ByteBuffer bytes = ByteBuffer.allocate(1 + Math.multiplyExact(2, text.length())).put(CHARS);
    bytes.asCharBuffer().put(text);
    return bytes.array();
  }

  /** Returns the string that was encoded. */
  public static String decode(byte[] bytes) {
    return bytes.length > 0 && bytes[0] == CHARS
        ? ByteBuffer.wrap(bytes, 1, bytes.length - 1).asCharBuffer().toString()
        : new String(bytes, UTF_8);
  }

  private static boolean isWellFormed(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (Character.isSurrogate(text.charAt(i))
          && Character.isBmpCodePoint(text.codePointAt(i++))) {
        return false;
      }
    }
    return true;
  }
}
