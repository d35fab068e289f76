package io.refkit.core.internal.walk;

import java.io.IOException;

/**
 * Reads an object whose fields are closed to reflection, in a way that may allocate and take some
 * microseconds. Any thread may call it.
 */
public interface Inspector {
  /**
   * Reads one object.
   *
   * @param storing whether the calling thread is storing the object for the program, and so may
   *     finish the JDK's lazy initialization of it
   */
  Contents inspect(Object object, boolean storing) throws IOException;

  /** Returns whether inspecting takes a lock that the program can hold. */
  boolean locks();
}
