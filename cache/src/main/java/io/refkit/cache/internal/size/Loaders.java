package io.refkit.cache.internal.size;

import io.refkit.core.WeakRef;
import org.jspecify.annotations.Nullable;

/**
 * Tells the application's classes from generated ones, which a cache must let go. For any thread.
 *
 * <p>An application may live in a loader below this library's. Such a loader becomes resident once
 * many entries have used it. Only a few can, so pinned entries keep only a few loaders alive.
 */
final class Loaders {
  /** An application, its shared libraries, and their successors in a redeployment. */
  private static final int RESIDENTS = 4;

  private static final int CANDIDATES = 16;

  /** More entries than one compiled template or script usually serves. */
  private static final int MANY_OWNERS = 12;

  private final @Nullable Seen[] residents = new Seen[RESIDENTS];
  private final @Nullable Seen[] candidates = new Seen[CANDIDATES];

  /** Returns whether a class cannot be unloaded before this library is. */
  static boolean isPermanent(Class<?> type) {
    return !unloadsAlone(type) && isPermanent(type.getClassLoader());
  }

  @SuppressWarnings("ReferenceEquality") // a loader's equals is user code
  private static boolean isPermanent(@Nullable ClassLoader loader) {
    return loader == null
        || isOrAbove(loader, Loaders.class.getClassLoader())
        || isOrAbove(loader, ClassLoader.getSystemClassLoader());
  }

  private static boolean isOrAbove(ClassLoader loader, @Nullable ClassLoader start) {
    for (ClassLoader level = start; level != null; level = level.getParent()) {
      if (level == loader) {
        return true;
      }
    }
    return false;
  }

  /** A hidden class may go before its loader, unless it is a lambda's. */
  private static boolean unloadsAlone(Class<?> type) {
    Class<?> element = type;
    while (element.isArray()) {
      element = element.getComponentType();
    }
    return element.isHidden() && !(element.isSynthetic() && element.getName().contains("$$Lambda"));
  }

  /** Returns whether an object keeps a class to let go, and notes that this owner uses it. */
  boolean keepsUnloadable(Object object, Shape shape, int owner) {
    return (!shape.permanent && isUnloadable(shape.type, owner))
        || (shape.endsWalk && isUnloadableItself(object, owner));
  }

  private boolean isUnloadableItself(Object object, int owner) {
    return (object instanceof Class<?> type && isUnloadable(type, owner))
        || (object instanceof ClassLoader loader && isUnloadable(loader, owner));
  }

  private boolean isUnloadable(Class<?> type, int owner) {
    return unloadsAlone(type) || isUnloadable(type.getClassLoader(), owner);
  }

  private boolean isUnloadable(@Nullable ClassLoader loader, int owner) {
    if (loader == null || isResident(loader) || isPermanent(loader)) {
      return false;
    }
    int slot = System.identityHashCode(loader) & (CANDIDATES - 1);
    Seen seen = candidates[slot];
    if (seen == null || !seen.refersTo(loader)) {
      seen = new Seen(loader);
      candidates[slot] = seen;
    }
    seen.owners |= 1L << ((owner * 0x9E3779B9) >>> 26);
    return Long.bitCount(seen.owners) < MANY_OWNERS || !admit(seen);
  }

  private boolean isResident(ClassLoader loader) {
    for (Seen resident : residents) {
      if (resident != null && resident.refersTo(loader)) {
        return true;
      }
    }
    return false;
  }

  private boolean admit(Seen seen) {
    for (int i = 0; i < RESIDENTS; i++) {
      Seen resident = residents[i];
      if (resident == null || resident.refersTo(null)) {
        residents[i] = seen;
        return true;
      }
    }
    return false;
  }

  private static final class Seen extends WeakRef<ClassLoader> {
    /** A bit for each owner, by its hash. A lost update only delays admission. */
    long owners;

    Seen(ClassLoader loader) {
      super(loader);
    }
  }
}
