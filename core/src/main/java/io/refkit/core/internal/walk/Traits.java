package io.refkit.core.internal.walk;

/** Flags for what an object's size does not say. An object with none is measured for good. */
public final class Traits {
  /** It can grow, or be pointed at something else. */
  public static final int MUTABLE = 1;

  /** It has a part that cannot be read, so its size is a guess. */
  public static final int UNKNOWN = 2;

  /** It holds native memory that is not a mapped file. */
  public static final int DIRECT = 4;

  /** It keeps a class that could be unloaded. */
  public static final int CLASSES = 8;

  /** It is a thread, a loader or a cache, or too long to walk: a part of the running program. */
  public static final int APPLICATION = 16;

  /** Only some of its parts were visited. */
  public static final int SAMPLED = 32;

  /** It is unknown only for now, because another thread had locked it or was changing it. */
  public static final int BUSY = 64;

  private Traits() {}
}
