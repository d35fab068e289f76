package io.refkit.cleaner.internal.registry;

import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** Refuses an action that holds its own owner. Any thread may call it. */
final class CaptureCheck {
  /** The values are of JDK types alone, so that a class outside this library does not pin it. */
  private static final ClassValue<Field[]> FIELDS =
      new ClassValue<>() {
        @Override
        protected Field[] computeValue(Class<?> type) {
          return readableFields(type);
        }
      };

  /** Replacing the cached pair allocates and dirties a shared cache line, so it is done rarely. */
  private static final int MISSES_PER_UPDATE = 1024;

  /** An action's class that has no field for an instance of an owner's class. It pins neither. */
  private static final class SafePair extends WeakReference<Class<?>> {
    final WeakReference<Class<?>> owner;

    SafePair(Class<?> action, Class<?> owner) {
      super(action);
      this.owner = new WeakReference<>(owner);
    }
  }

  /** Spares a hot call site the lookup, which is a third of its cost. Races on it are benign. */
  private @Nullable SafePair recent;

  /** Throws if the action is the owner or has it in a field. */
  void check(Object owner, Runnable action) {
    if (action == owner) {
      throw refusal("is its own owner");
    }
    SafePair pair = recent;
    if (pair == null
        || !pair.refersTo(action.getClass())
        || !pair.owner.refersTo(owner.getClass())) {
      checkFields(owner, action);
    }
  }

  private void checkFields(Object owner, Runnable action) {
    boolean safe = true;
    for (Field field : FIELDS.get(action.getClass())) {
      if (field.getType().isInstance(owner)) {
        safe = false;
        if (read(field, action) == owner) {
          throw refusal(
              "holds its owner in the field "
                  + field.getName()
                  + " of "
                  + field.getDeclaringClass().getName());
        }
      }
    }
    if (safe && ThreadLocalRandom.current().nextInt(MISSES_PER_UPDATE) == 0) {
      recent = new SafePair(action.getClass(), owner.getClass());
    }
  }

  private static @Nullable Object read(Field field, Object action) {
    try {
      return field.get(action);
    } catch (IllegalAccessException e) {
      throw new LinkageError(field + " was made accessible", e);
    }
  }

  private static Field[] readableFields(Class<?> action) {
    List<Field> readable = new ArrayList<>();
    try {
      // A Reference's own fields do not keep its referent alive.
      for (Class<?> type = action;
          type != null && type != Reference.class;
          type = type.getSuperclass()) {
        for (Field field : type.getDeclaredFields()) {
          if (!Modifier.isStatic(field.getModifiers())
              && !field.getType().isPrimitive()
              && field.trySetAccessible()) {
            readable.add(field);
          }
        }
      }
    } catch (LinkageError | SecurityException ignored) {
      // A field's class is missing, or looking is forbidden. What cannot be seen is not refused.
    }
    return readable.toArray(Field[]::new);
  }

  private static IllegalArgumentException refusal(String fault) {
    return new IllegalArgumentException(
        "The action "
            + fault
            + ", so the owner could never be collected."
            + " Use a static nested class, or a lambda that uses only local copies of what it releases.");
  }
}
