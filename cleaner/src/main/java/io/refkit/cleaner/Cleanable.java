package io.refkit.cleaner;

import java.lang.ref.Cleaner;

/** A registered action. Any thread may call its methods, any number of times. */
public interface Cleanable extends Cleaner.Cleanable, AutoCloseable {
  /**
   * Runs the action on the calling thread, which gets what it throws, unless another call or the
   * collector has got to it first.
   */
  @Override
  void clean();

  /** The same as {@link #clean()}. */
  @Override
  default void close() {
    clean();
  }
}
