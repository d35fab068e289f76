package io.refkit.core.internal.walk;

import java.util.List;

/**
 * What an {@link Inspector} found in an object.
 *
 * @param bytes the size of the private parts that it could not hand out
 * @param traits the {@link Traits} of this instance
 * @param parts the objects that it refers to, or copies that are as large
 */
public record Contents(long bytes, int traits, List<Object> parts) {
  static Contents of(long bytes, Object... parts) {
    return new Contents(bytes, 0, List.of(parts));
  }

  static Contents unknown(long bytes) {
    return new Contents(bytes, Traits.UNKNOWN, List.of());
  }
}
