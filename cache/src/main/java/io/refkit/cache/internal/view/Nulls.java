package io.refkit.cache.internal.view;

import org.jspecify.annotations.Nullable;

/** The marker that a map stores for a null key or value. */
final class Nulls {
  static final Object NULL =
      new Object() {
        @Override
        public String toString() {
          return "null";
        }
      };

  private Nulls() {}

  static Object mask(@Nullable Object object, boolean allowed, String what) {
    if (object != null) {
      return object;
    } else if (allowed) {
      return NULL;
    }
    throw new NullPointerException("This map takes no null " + what);
  }

  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  static <T> @Nullable T unmask(@Nullable Object stored) {
    return stored == NULL ? null : (T) stored;
  }
}
