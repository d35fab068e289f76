package io.refkit.cache.internal.size;

/** The bits that say what an object's size does not. */
final class Traits {
  /** It can grow, or be pointed at something else. */
  static final int MUTABLE = 1;

  /** It has a part that cannot be looked into. */
  static final int UNKNOWN = 2;

  /** It is a direct or mapped buffer. */
  static final int DIRECT = 4;

  /** It keeps a class that could be unloaded. */
  static final int CLASSES = 8;

  /** It is a thread, a loader or a cache, or too long to walk: a part of the running program. */
  static final int APPLICATION = 16;

  /** Only some of its parts were visited. */
  static final int SAMPLED = 32;

  private Traits() {}

  /** Returns the flags of a size. An object is fixed if it has none of the traits. */
  static long toFlags(int traits) {
    return (traits == 0 ? Size.FIXED : 0)
        | ((traits & UNKNOWN) == 0 ? Size.COMPLETE : 0)
        | ((traits & DIRECT) != 0 ? Size.DIRECT : 0)
        | ((traits & CLASSES) != 0 ? Size.CLASSES : 0);
  }
}
