package io.refkit.core.internal.support;

/**
 * Initializes classes ahead of their use. One whose initializer runs out of heap or stack stays
 * broken, so whatever is built names the classes that its calls will need. Any thread may call it.
 */
public final class Classes {
  private Classes() {}

  /** Runs the initializers that have not run. */
  public static void initialize(Class<?>... types) {
    for (Class<?> type : types) {
      try {
        Class.forName(type.getName(), true, type.getClassLoader());
      } catch (ClassNotFoundException impossible) {
        throw new AssertionError(impossible);
      }
    }
  }
}
