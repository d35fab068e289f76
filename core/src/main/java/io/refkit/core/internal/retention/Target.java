package io.refkit.core.internal.retention;

import java.lang.ref.WeakReference;
import org.jspecify.annotations.Nullable;

/**
 * The object that a search looks for. A search compares by {@code refersTo}, because {@code get}
 * would keep the object alive through a collection that is in progress.
 */
class Target extends WeakReference<Object> {
  private final boolean isCode;

  Target(Object object) {
    super(object);
    this.isCode = object instanceof Class<?> || object instanceof ClassLoader;
  }

  /** Returns the object if it is a class or a loader, to which paths also lead through the JVM. */
  final @Nullable Object code() {
    return isCode ? get() : null;
  }
}
