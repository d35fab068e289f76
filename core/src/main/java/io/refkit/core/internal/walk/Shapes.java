package io.refkit.core.internal.walk;

import java.lang.ref.WeakReference;
import java.util.Arrays;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Remembers the shapes of classes, in a table of fixed size that any thread may use.
 *
 * <p>A {@code ClassValue} would let a class of the JDK keep this library's loader alive. Here the
 * shape of a class that could be unloaded is held weakly, and made again after a collection. Shapes
 * are immutable, so a race costs at worst one that is made twice.
 */
public final class Shapes {
  /** Several times the classes that a large application caches. */
  private static final int SLOTS = 4096;

  private static final int PROBES = 4;

  /** Each slot has a shape, a weak ref to one, or null. */
  private static final @Nullable Object[] TABLE = new Object[SLOTS];

  private static volatile @Nullable Consumer<Class<?>> opener;

  private Shapes() {}

  /** Sets what is asked, before a class is analyzed, to open its package to this module. */
  public static void openWith(Consumer<Class<?>> access) {
    opener = access;
    Arrays.fill(TABLE, null);
  }

  /** Returns the shape of a class. */
  public static Shape of(Class<?> type) {
    int hash = type.hashCode();
    Shape shape = at(hash);
    return shape != null && shape.type == type ? shape : find(type, hash);
  }

  private static Shape find(Class<?> type, int hash) {
    int free = hash + (hash >>> 16) % PROBES;
    for (int i = PROBES - 1; i >= 0; i--) {
      Shape shape = at(hash + i);
      if (shape == null) {
        free = hash + i;
      } else if (shape.type == type) {
        return shape;
      }
    }
    Consumer<Class<?>> access = opener;
    for (Class<?> level = type; access != null && level != null; level = level.getSuperclass()) {
      access.accept(level);
    }
    var shape = new Shape(type);
    TABLE[free & (SLOTS - 1)] = shape.permanent ? shape : new WeakReference<>(shape);
    return shape;
  }

  private static @Nullable Shape at(int index) {
    Object held = TABLE[index & (SLOTS - 1)];
    if (held instanceof Shape shape) {
      return shape;
    }
    return held == null ? null : (Shape) ((WeakReference<?>) held).get();
  }
}
