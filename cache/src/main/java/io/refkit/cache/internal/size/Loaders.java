package io.refkit.cache.internal.size;

import io.refkit.core.WeakRef;
import io.refkit.core.internal.walk.ClassLifetimes;
import io.refkit.core.internal.walk.Shape;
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
    return ClassLifetimes.unloadsAlone(type) || isUnloadable(type.getClassLoader(), owner);
  }

  private boolean isUnloadable(@Nullable ClassLoader loader, int owner) {
    if (loader == null || isResident(loader) || ClassLifetimes.isPermanent(loader)) {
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
