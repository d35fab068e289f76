package io.refkit.cache;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.pack.Serialization;
import io.refkit.cache.internal.pack.Text;
import java.io.IOException;

/**
 * Converts values to bytes and back, for a cache that packs them. The cache compresses the bytes
 * itself, and they never leave the process, so the format needs no versioning.
 *
 * <p>Decoding an encoded value must give an equal one. A codec must be thread-safe, and should not
 * use the cache that calls it. If it throws or returns null, the cache counts the failure, logs the
 * first one, and evicts the entry.
 *
 * @param <V> the type of the values
 */
public interface Codec<V> {
  /**
   * Encodes a value.
   *
   * @param value the value
   * @return its bytes, which the cache neither changes nor keeps
   * @throws Exception if the value cannot be encoded
   */
  byte[] encode(V value) throws Exception;

  /**
   * Decodes a value.
   *
   * @param bytes a copy of what {@link #encode} returned, which the value may keep
   * @return a value that equals the encoded one
   * @throws Exception if the bytes cannot be decoded
   */
  V decode(byte[] bytes) throws Exception;

  /**
   * Returns a codec for strings. It uses UTF-8, except for a string with an unpaired surrogate,
   * which it also restores exactly.
   *
   * @return a serializable codec
   */
  static Codec<String> strings() {
    // The names of these three local classes are part of a cache's serial form.
    enum Strings implements Codec<String> {
      INSTANCE;

      @Override
      public byte[] encode(String value) {
        return Text.encode(value);
      }

      @Override
      public String decode(byte[] bytes) {
        return Text.decode(bytes);
      }
    }
    return Strings.INSTANCE;
  }

  /**
   * Returns a codec for byte arrays, which returns its argument in both directions.
   *
   * @return a serializable codec
   */
  static Codec<byte[]> bytes() {
    enum Bytes implements Codec<byte[]> {
      INSTANCE;

      @Override
      public byte[] encode(byte[] value) {
        return requireNonNull(value);
      }

      @Override
      public byte[] decode(byte[] bytes) {
        return requireNonNull(bytes);
      }
    }
    return Bytes.INSTANCE;
  }

  /**
   * Returns a codec that uses Java serialization, with shortcuts for strings and byte arrays. A
   * decoded value has the very classes that the encoded one had, whatever their loaders, and the
   * codec keeps none of them loaded. Its bytes can be decoded only in the process that made them.
   *
   * @param <V> the type of the values, which must be {@link java.io.Serializable} at run time
   * @return a serializable codec
   */
  @SuppressWarnings("unchecked") // it returns what it was given
  static <V> Codec<V> serializing() {
    enum Serializing implements Codec<Object> {
      INSTANCE;

      @Override
      public byte[] encode(Object value) throws IOException {
        return Serialization.encode(requireNonNull(value));
      }

      @Override
      public Object decode(byte[] bytes) throws IOException, ClassNotFoundException {
        return Serialization.decode(bytes);
      }
    }
    return (Codec<V>) Serializing.INSTANCE;
  }
}
