package io.refkit.core.internal.walk;

import java.lang.reflect.Field;
import java.lang.reflect.Method;
import org.jspecify.annotations.Nullable;

/**
 * A field that refers to an object, and the way to read it.
 *
 * @param getter the method to call if the field itself is closed to us
 */
public record Slot(Field field, @Nullable Method getter, Role role) {
  /** What is known of the object that the field refers to. */
  public enum Role {
    ANY,
    /** An array that is never written to, and shown to nobody. */
    FROZEN_ARRAY,
    /** A frozen array of what another field has too. Two samples would count that twice. */
    INDEX_ARRAY
  }

  /** Returns what the field holds in an object. */
  public @Nullable Object read(Object object) {
    try {
      return getter == null ? field.get(object) : getter.invoke(object, (Object[]) null);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(e);
    }
  }
}
