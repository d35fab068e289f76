package io.refkit.cleaner;

import java.lang.ref.Cleaner;

/** A registered action. Any thread may call its methods, any number of times. */
public interface Cleanable extends Cleaner.Cleanable, AutoCloseable {
  /**
   * Runs the action on the calling thread, unless another call or the cleaner has already started
   * it. An exception from the action is propagated.
   */
  @Override
  void clean();

  /** Equivalent to {@link #clean()}. */
  @Override
  default void close() {
    clean();
  }
}
