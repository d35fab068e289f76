package io.refkit.cache.internal.table;

import org.jspecify.annotations.Nullable;

/** The marker that a map stores for a null key or value. */
public final class Nulls {
  /** Stands for null. */
  public static final Object NULL =
      new Object() {
        @Override
        public String toString() {
          return "null";
        }
      };

  private Nulls() {}

  /** Returns a key or a value as it is stored. */
  public static Object mask(@Nullable Object object, boolean allowed, String what) {
    if (object != null) {
      return object;
    } else if (allowed) {
      return NULL;
    }
    throw new NullPointerException("This map takes no null " + what);
  }

  /** Undoes {@link #mask}. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  public static <T> @Nullable T unmask(@Nullable Object stored) {
    return stored == NULL ? null : (T) stored;
  }
}
