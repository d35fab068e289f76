package io.refkit.cache.internal.size;

import io.refkit.core.WeakRef;
import io.refkit.core.internal.walk.ClassLifetimes;
import io.refkit.core.internal.walk.Shape;
import org.jspecify.annotations.Nullable;

/**
 * Tells the application's classes from generated ones, which must stay unloadable. Thread-safe.
 *
 * <p>An application may live in a loader below this library's. Such a loader becomes resident once
 * many entries have used it. Only a few can, so pinned entries keep only a few loaders alive.
 */
final class ResidentLoaders {
  /** An application, its shared libraries, and their successors in a redeployment. */
  private static final int RESIDENTS = 4;

  private static final int CANDIDATES = 16;

  /** More entries than one compiled template or script usually serves. */
  private static final int MANY_OWNERS = 12;

  private final @Nullable Candidate[] residents = new Candidate[RESIDENTS];
  private final @Nullable Candidate[] candidates = new Candidate[CANDIDATES];

  /** Returns whether an object keeps an unloadable class, and records this owner as a user. */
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
    Candidate candidate = candidates[slot];
    if (candidate == null || !candidate.refersTo(loader)) {
      candidate = new Candidate(loader);
      candidates[slot] = candidate;
    }
    candidate.owners |= 1L << ((owner * 0x9E3779B9) >>> 26);
    return Long.bitCount(candidate.owners) < MANY_OWNERS || !admit(candidate);
  }

  private boolean isResident(ClassLoader loader) {
    for (Candidate resident : residents) {
      if (resident != null && resident.refersTo(loader)) {
        return true;
      }
    }
    return false;
  }

  private boolean admit(Candidate candidate) {
    for (int i = 0; i < RESIDENTS; i++) {
      Candidate resident = residents[i];
      if (resident == null || resident.refersTo(null)) {
        residents[i] = candidate;
        return true;
      }
    }
    return false;
  }

  private static final class Candidate extends WeakRef<ClassLoader> {
    /** A bit for each owner, by its hash. A lost update only delays admission. */
    long owners;

    Candidate(ClassLoader loader) {
      super(loader);
    }
  }
}
