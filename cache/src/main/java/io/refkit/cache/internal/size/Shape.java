package io.refkit.cache.internal.size;

import static io.refkit.cache.internal.size.Traits.APPLICATION;
import static io.refkit.cache.internal.size.Traits.MUTABLE;
import static io.refkit.cache.internal.size.Traits.UNKNOWN;

import java.lang.ref.Reference;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * How to read the instances of one class: its open fields by reflection, and what it is or inherits
 * of the JDK by a {@link Container} or a {@link JdkValue}. Immutable.
 */
final class Shape {
  /** What the readers call, and what the JDK's code calls in turn. */
  private static final Set<String> ACCESSORS =
      Set.of(
          "size",
          "isEmpty",
          "get",
          "iterator",
          "listIterator",
          "spliterator",
          "entrySet",
          "sequencedEntrySet",
          "comparator",
          "getKey",
          "getValue");

  final Class<?> type;
  final Slot[] slots;
  final @Nullable Container container;
  final @Nullable JdkValue value;
  final int traits;

  /** The program holds its instances anyway, or they are not ours to count. */
  final boolean endsWalk;

  /** {@link Flat} sizes its instances. */
  final boolean flat;

  /** The class lives at least as long as this library. */
  final boolean permanent;

  private final long fieldBytes;

  Shape(Class<?> type) {
    this.type = type;
    permanent = Loaders.isPermanent(type);
    flat = Flat.covers(type);
    boolean constant = isConstant(type);
    endsWalk = constant || isApplication(type);

    var parts = new Parts();
    if (endsWalk) {
      parts.traits = constant ? 0 : APPLICATION | UNKNOWN;
    } else if (type.isArray()) {
      parts.container = Container.ARRAY;
    } else {
      try {
        parts.read(type, Guava.isImmutable(type));
      } catch (LinkageError | SecurityException unreadable) { // a field's class is missing
        parts.traits |= UNKNOWN;
      }
    }
    slots = parts.slots.toArray(new Slot[0]);
    container = parts.container;
    value = parts.value;
    fieldBytes = parts.bytes;
    traits =
        parts.traits
            | (container == null ? 0 : container.traits)
            | (value == null ? 0 : value.traits);
  }

  /** Returns the size of an instance alone. That of an array is its container's to tell. */
  long bytes() {
    return endsWalk || container == Container.ARRAY ? 0 : Layout.object(0, fieldBytes);
  }

  private static boolean isConstant(Class<?> type) {
    return Enum.class.isAssignableFrom(type)
        || Charset.class.isAssignableFrom(type)
        || switch (type.getName()) {
          case "java.lang.Class",
              "java.util.Locale",
              "java.util.Currency",
              "java.time.ZoneOffset",
              "java.util.Collections$EmptyList",
              "java.util.Collections$EmptySet",
              "java.util.Collections$EmptyMap" ->
              true;
          default -> false;
        };
  }

  private static boolean isApplication(Class<?> type) {
    if (ClassLoader.class.isAssignableFrom(type)
        || Thread.class.isAssignableFrom(type)
        || ThreadGroup.class.isAssignableFrom(type)
        || type == Module.class
        || type == ModuleLayer.class) {
      return true;
    }
    String name = type.getName();
    return name.startsWith("io.refkit.cache.internal.")
        || name.startsWith("io.refkit.core.internal.")
        || (name.startsWith("io.refkit.cache.") && name.endsWith("SoftCache"))
        || name.startsWith("com.github.benmanes.caffeine.cache.")
        || name.startsWith("com.google.common.cache.LocalCache");
  }

  /** What is found on the way from a class up to {@code Object}. */
  private static final class Parts {
    final List<Slot> slots = new ArrayList<>();
    @Nullable Container container;
    @Nullable JdkValue value;
    int traits;
    long bytes;

    /** Those of the class that is being read, once one of its fields has proven closed. */
    private @Nullable Map<String, Method> getters;

    void read(Class<?> type, boolean trusted) {
      boolean modelled = false;
      for (Class<?> level = type; level != null; level = level.getSuperclass()) {
        if (level == Reference.class) { // the referent is not kept alive, but a queue may be
          bytes += 4L * Layout.referenceBytes();
          traits |= MUTABLE;
          return;
        }
        if (level == ThreadLocal.class) { // threads keep its values while it lives
          traits |= MUTABLE | UNKNOWN;
        }
        getters = null;
        modelled = modelled || findReader(type, level, trusted);
        for (Field field : level.getDeclaredFields()) {
          if (!Modifier.isStatic(field.getModifiers())) {
            bytes += Layout.width(field.getType());
            if (!modelled && !field.getType().isPrimitive()) {
              add(field, type, trusted);
            }
          }
        }
      }
    }

    private void add(Field field, Class<?> type, boolean trusted) {
      if (trusted && Guava.isBucketLink(field)) {
        return;
      }
      if (!trusted && !Modifier.isFinal(field.getModifiers())) {
        traits |= MUTABLE;
      }
      if (field.trySetAccessible()) {
        slots.add(new Slot(field, null, trusted ? Guava.roleOf(field) : Slot.Role.ANY));
        return;
      }
      if (getters == null) {
        getters = Getters.of(field.getDeclaringClass(), type);
      }
      Method getter = getters.get(field.getName());
      if (getter != null) {
        slots.add(new Slot(field, getter, Slot.Role.ANY));
      } else if (!isViewOfItself(field)) {
        traits |= UNKNOWN;
      }
    }

    /** A user's map that extends {@code AbstractMap} inherits two fields for its own views. */
    private static boolean isViewOfItself(Field field) {
      return field.getDeclaringClass().getName().equals("java.util.AbstractMap");
    }

    private boolean findReader(Class<?> type, Class<?> level, boolean trusted) {
      Container asContainer = Container.of(level);
      JdkValue asValue = JdkValue.of(level);
      if (asContainer == null && asValue == null) {
        return false;
      }
      if (level != type && asValue != JdkValue.PROXY) {
        if ((asValue != null && !asValue.readsSubclasses())
            || (!trusted && overridesAccessor(type, level))) {
          return false;
        }
      }
      container = asContainer;
      value = asValue;
      return true;
    }

    private static boolean overridesAccessor(Class<?> type, Class<?> base) {
      for (Class<?> level = type; level != null && level != base; level = level.getSuperclass()) {
        for (Method method : level.getDeclaredMethods()) {
          // Maps often override get, and are read without it.
          boolean unused = method.getName().equals("get") && Map.class.isAssignableFrom(base);
          if (!unused && ACCESSORS.contains(method.getName())) {
            return true;
          }
        }
      }
      return false;
    }
  }
}
