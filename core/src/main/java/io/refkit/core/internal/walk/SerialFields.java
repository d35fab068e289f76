package io.refkit.core.internal.walk;

import java.io.Externalizable;
import java.io.IOException;
import java.io.ObjectOutput;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.text.CompactNumberFormat;
import java.text.DecimalFormat;
import java.util.ArrayList;
import java.util.EventObject;
import java.util.List;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/**
 * Reads the closed fields of a serializable class, which the JDK shows to serialization.
 *
 * <p>From JDK 24, {@code ReflectionFactory} has a handle that reports them and runs no other code.
 * Without it the object is written to a {@link ShallowStream}, which runs its {@code writeObject}.
 * Many of those change their object or call its elements, so only a few known ones are let run.
 */
final class SerialFields implements Inspector {
  /** The transient buffer of a decimal format. */
  private static final long DIGITS_BYTES = 96;

  /** One for each closed class of the hierarchy, or null to use the stream. */
  private final @Nullable List<MethodHandle> handles;

  private final boolean locks;

  private SerialFields(@Nullable List<MethodHandle> handles, boolean locks) {
    this.handles = handles;
    this.locks = locks;
  }

  /** Returns a reader for the closed fields of a class, if there is a safe way to read them. */
  static @Nullable SerialFields of(Class<?> type, List<Field> closed) {
    if (!Serializable.class.isAssignableFrom(type)
        || Externalizable.class.isAssignableFrom(type)
        || type.isHidden()) {
      return null;
    }
    List<MethodHandle> handles = Runtime.version().feature() >= 24 ? handles(closed) : null;
    if (handles != null) {
      return new SerialFields(handles, false);
    }
    boolean locks = false;
    for (Class<?> level = type; level != null; level = level.getSuperclass()) {
      if (customizes(level) && !isHarmless(level)) {
        return null;
      }
      locks |= level.getName().equals("java.util.Vector") || isWrapper(level, "Synchronized");
    }
    return new SerialFields(null, locks);
  }

  /** Returns whether a reader sees a field, or the field only caches what the others hold. */
  static boolean accountsFor(Field field) {
    Class<?> level = field.getDeclaringClass();
    if (!Modifier.isTransient(field.getModifiers())) {
      return Serializable.class.isAssignableFrom(level) && !listsItsFields(level);
    }
    // These packages rebuild every transient field that they do not write themselves.
    return switch (level.getPackageName()) {
      case "java.util", "java.text", "sun.util.calendar" ->
          level != EventObject.class
              && level != CompactNumberFormat.class
              && (!customizes(level) || isHarmless(level));
      default -> false;
    };
  }

  @Override
  public boolean locks() {
    return locks;
  }

  @Override
  public Contents inspect(Object object, boolean storing) throws IOException {
    List<Object> parts = handles == null ? ShallowStream.partsOf(object) : read(object, handles);
    if (object instanceof Properties) { // its entries are a container's to read
      for (Object part : parts) {
        if (part instanceof Properties defaults) {
          return Contents.of(0, defaults);
        }
      }
      return Contents.of(0);
    }
    long digits = object instanceof DecimalFormat ? DIGITS_BYTES : 0;
    return new Contents(digits, 0, parts);
  }

  private static List<Object> read(Object object, List<MethodHandle> handles) throws IOException {
    var fields = new FieldSink();
    try {
      for (MethodHandle handle : handles) {
        handle.invokeExact(object, (ObjectOutputStream) fields);
      }
    } catch (Error error) {
      throw error;
    } catch (Throwable failure) {
      throw new IOException(failure);
    }
    return fields.found;
  }

  /** The factory is found by reflection, because its module may be absent. */
  private static @Nullable List<MethodHandle> handles(List<Field> closed) {
    List<MethodHandle> handles = new ArrayList<>();
    try {
      Class<?> api = Class.forName("sun.reflect.ReflectionFactory");
      Object factory = api.getMethod("getReflectionFactory").invoke(null);
      Class<?> last = null;
      for (Field field : closed) {
        Class<?> level = field.getDeclaringClass();
        if (level != last
            && api.getMethod("defaultWriteObjectForSerialization", Class.class)
                    .invoke(factory, level)
                instanceof MethodHandle handle) {
          handles.add(
              handle.asType(
                  MethodType.methodType(void.class, Object.class, ObjectOutputStream.class)));
        }
        last = level;
      }
    } catch (ReflectiveOperationException absent) {
      return null;
    }
    return handles.isEmpty() ? null : handles; // a record has none
  }

  private static boolean customizes(Class<?> level) {
    return declares(level, "writeObject", ObjectOutputStream.class)
        || declares(level, "writeReplace");
  }

  private static boolean declares(Class<?> level, String method, Class<?>... parameters) {
    try {
      return level.getDeclaredMethod(method, parameters) != null;
    } catch (NoSuchMethodException absent) {
      return false;
    }
  }

  /** Such a class may write other fields than it has. */
  private static boolean listsItsFields(Class<?> level) {
    for (Field field : level.getDeclaredFields()) {
      if (field.getName().equals("serialPersistentFields")) {
        return !isHarmless(level);
      }
    }
    return false;
  }

  /** These write what their fields hold, and change nothing that the program can see. */
  private static boolean isHarmless(Class<?> level) {
    return switch (level.getName()) {
      case "java.util.Vector",
          "java.util.Hashtable",
          "java.util.SimpleTimeZone",
          "java.text.NumberFormat" ->
          true;
      default -> isWrapper(level, "Synchronized") || isWrapper(level, "Unmodifiable");
    };
  }

  private static boolean isWrapper(Class<?> level, String kind) {
    return level.getName().startsWith("java.util.Collections$" + kind);
  }

  /** Receives the fields that a handle reports, and keeps the references among them. */
  private static final class FieldSink extends ObjectOutputStream {
    final List<Object> found = new ArrayList<>(4);

    FieldSink() throws IOException {}

    @Override
    public void writeFields() {}

    @Override
    public PutField putFields() {
      return new PutField() {
        @Override
        public void put(String name, @Nullable Object value) {
          if (value != null) {
            found.add(value);
          }
        }

        @Override
        public void put(String name, boolean value) {}

        @Override
        public void put(String name, byte value) {}

        @Override
        public void put(String name, char value) {}

        @Override
        public void put(String name, short value) {}

        @Override
        public void put(String name, int value) {}

        @Override
        public void put(String name, long value) {}

        @Override
        public void put(String name, float value) {}

        @Override
        public void put(String name, double value) {}

        @Override
        @SuppressWarnings("deprecation")
        public void write(ObjectOutput out) {}
      };
    }
  }
}
