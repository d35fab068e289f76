package io.refkit.cache.internal.pack;

import org.jspecify.annotations.Nullable;

/**
 * The two directions of a user's codec.
 *
 * @param encoder turns a value into bytes
 * @param decoder turns them back
 */
public record Coding(Step<Object, byte[]> encoder, Step<byte[], Object> decoder) {
  /** One direction. */
  public interface Step<A, B> {
    /** Calls the codec. */
    @Nullable B apply(A input) throws Exception;
  }
}
