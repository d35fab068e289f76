package io.refkit.core.internal.walk;

import org.jspecify.annotations.Nullable;

/** Tells which classes and loaders can be unloaded. Any thread may call it. */
public final class ClassLifetimes {
  private ClassLifetimes() {}

  /** Returns whether a class is the JDK's own. */
  public static boolean isJdk(Class<?> type) {
    return isOrAbove(type.getClassLoader(), ClassLoader.getPlatformClassLoader());
  }

  /** Returns whether a class cannot be unloaded before this library is. */
  static boolean isPermanent(Class<?> type) {
    return !unloadsAlone(type) && isPermanent(type.getClassLoader());
  }

  /** Returns whether a loader cannot be collected before this library's is. */
  public static boolean isPermanent(@Nullable ClassLoader loader) {
    return isOrAbove(loader, ClassLifetimes.class.getClassLoader())
        || isOrAbove(loader, ClassLoader.getSystemClassLoader());
  }

  /** Returns whether a loader is {@code start} or one of its parents. */
  @SuppressWarnings("ReferenceEquality") // a loader's equals is user code
  public static boolean isOrAbove(@Nullable ClassLoader loader, @Nullable ClassLoader start) {
    ClassLoader level = start;
    while (level != null && level != loader) {
      level = level.getParent();
    }
    return level == loader;
  }

  /** Returns whether a class may go before its loader, as hidden ones but those of lambdas do. */
  public static boolean unloadsAlone(Class<?> type) {
    Class<?> element = type;
    while (element.isArray()) {
      element = element.getComponentType();
    }
    return element.isHidden() && !(element.isSynthetic() && element.getName().contains("$$Lambda"));
  }
}
