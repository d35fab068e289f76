package io.refkit.core.internal.support;

import java.lang.reflect.Field;
import org.slf4j.LoggerFactory;

/**
 * Tells whether the program has started SLF4J. Starting it takes longer than starting the library,
 * and meanwhile other threads get stand-ins for their loggers. Any thread may call it.
 */
public final class Logging {
  /** SLF4J's states from this one up mean that it has a provider, or knows that there is none. */
  private static final int STARTED = 3;

  private Logging() {}

  /** Returns false only if asking for a logger would start logging, or meet it starting. */
  public static boolean hasStarted() {
    try {
      Field state = LoggerFactory.class.getDeclaredField("INITIALIZATION_STATE");
      return !state.trySetAccessible() || state.getInt(null) >= STARTED;
    } catch (ReflectiveOperationException | RuntimeException unknown) {
      return true;
    }
  }
}
