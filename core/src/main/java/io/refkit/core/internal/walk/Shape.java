package io.refkit.core.internal.walk;

import static io.refkit.core.internal.walk.Traits.APPLICATION;
import static io.refkit.core.internal.walk.Traits.MUTABLE;
import static io.refkit.core.internal.walk.Traits.UNKNOWN;

import java.lang.ref.Reference;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * How to read the instances of one class: its open fields by reflection, and the rest by a {@link
 * Container}, a {@link JdkValue} or an {@link Inspector}. Immutable.
 */
public final class Shape {
  public final Class<?> type;
  public final Slot[] slots;
  public final @Nullable Container container;
  public final @Nullable JdkValue value;
  public final @Nullable Inspector inspector;
  public final int traits;

  /** The program holds its instances anyway, or they are not ours to count. */
  public final boolean endsWalk;

  /** {@link Flat} sizes its instances. */
  public final boolean flat;

  /** The class lives at least as long as this library. */
  public final boolean permanent;

  private final long fieldBytes;

  Shape(Class<?> type) {
    this.type = type;
    permanent = ClassLifetimes.isPermanent(type);
    flat = Flat.covers(type);
    boolean constant = isConstant(type);
    endsWalk = constant || isApplication(type);

    var parts = new Analysis(type);
    if (endsWalk) {
      parts.traits = constant ? 0 : APPLICATION | UNKNOWN;
    } else if (type.isArray()) {
      parts.container = Container.ARRAY;
    } else if (!flat) {
      try {
        parts.run();
      } catch (LinkageError | SecurityException unreadable) { // a field's class is missing
        parts.traits |= UNKNOWN;
      }
    }
    slots = parts.slots.toArray(new Slot[0]);
    container = parts.container;
    value = parts.value;
    inspector = parts.inspector;
    fieldBytes = parts.bytes;
    traits =
        parts.traits
            | (container == null ? 0 : container.traits)
            | (value == null ? 0 : value.traits)
            | (inspector == null ? 0 : MUTABLE);
  }

  /** Returns the size of an instance alone. That of an array is its container's to tell. */
  public long bytes() {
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
              "java.util.Collections$EmptyMap",
              // From a generated message's map field to the descriptors of its whole file.
              "com.google.protobuf.MapEntry$Metadata" ->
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
        || name.startsWith("io.refkit.cleaner.internal.")
        || name.startsWith("io.refkit.core.internal.")
        || (name.startsWith("io.refkit.cache.") && name.endsWith("SoftCache"))
        || name.startsWith("com.github.benmanes.caffeine.cache.")
        || name.startsWith("com.google.common.cache.LocalCache");
  }

  /** What is found on the way from a class up to {@code Object}. */
  private static final class Analysis {
    /** What containers and JDK values are read by, and what the JDK's code calls in turn. */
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
            "getSource",
            "getKey",
            "getValue");

    final List<Slot> slots = new ArrayList<>();
    @Nullable Container container;
    @Nullable JdkValue value;
    @Nullable Inspector inspector;
    int traits;
    long bytes;

    private final Class<?> type;
    private final boolean immutable;

    /** The fields that neither reflection nor a getter can read. */
    private final List<Field> closed = new ArrayList<>();

    /** Those of the class that is being read, once one of its fields has proven closed. */
    private @Nullable Map<String, Method> getters;

    Analysis(Class<?> type) {
      this.type = type;
      this.immutable = Guava.isImmutable(type);
    }

    void run() {
      Class<?> modelled = type;
      while (modelled != null && !findModel(modelled)) {
        modelled = modelled.getSuperclass();
      }
      for (Class<?> level = type; level != null; level = level.getSuperclass()) {
        if (level == Reference.class) { // the referent is not kept alive, but a queue may be
          bytes += 4L * Layout.referenceBytes();
          traits |= MUTABLE;
          break;
        } else if (level == ThreadLocal.class) { // threads keep its values while it lives
          traits |= MUTABLE | UNKNOWN;
        }
        addFields(
            level,
            (modelled != null && level.isAssignableFrom(modelled))
                || (inspector != null && ClassLifetimes.isJdk(level)));
      }
      if (!closed.isEmpty()) {
        inspector = inspector == null ? SerialFields.of(type, closed) : inspector;
        for (Field field : closed) {
          traits |=
              inspector instanceof SerialFields && SerialFields.accountsFor(field) ? 0 : UNKNOWN;
        }
      }
    }

    private void addFields(Class<?> level, boolean modelled) {
      getters = null;
      Field[] fields = level.getDeclaredFields();
      if (fields.length == 0 && !modelled && mayHideFields(level)) {
        traits |= MUTABLE | UNKNOWN;
      }
      for (Field field : fields) {
        if (!Modifier.isStatic(field.getModifiers())) {
          bytes += Layout.width(field.getType());
          if (level == Properties.class && field.getName().equals("defaults")) {
            closed.add(field); // which its entry set leaves out
          } else if (!modelled && !field.getType().isPrimitive()) {
            add(field);
          }
        }
      }
    }

    /** Reflection shows no field of a class that a native image was not told of. */
    private boolean mayHideFields(Class<?> level) {
      return !level.isHidden()
          && (level == type || !ClassLifetimes.isJdk(level))
          && Bytecode.mayDeclareFields(level);
    }

    private void add(Field field) {
      if (immutable && Guava.isBucketLink(field)) {
        return;
      }
      if (!immutable && !Modifier.isFinal(field.getModifiers())) {
        traits |= MUTABLE;
      }
      if (field.trySetAccessible()) {
        slots.add(new Slot(field, null, immutable ? Guava.roleOf(field) : Slot.Role.ANY));
        return;
      }
      if (getters == null) {
        getters = Bytecode.plainGetters(field.getDeclaringClass(), type);
      }
      Method getter = getters.get(field.getName());
      if (getter != null) {
        slots.add(new Slot(field, getter, Slot.Role.ANY));
      } else if (!isViewOfItself(field)) {
        closed.add(field);
      }
    }

    /** A user's map that extends {@code AbstractMap} inherits two fields for its own views. */
    private static boolean isViewOfItself(Field field) {
      return field.getDeclaringClass().getName().equals("java.util.AbstractMap");
    }

    /** Returns whether a class of the hierarchy is one that can be read by its public methods. */
    private boolean findModel(Class<?> level) {
      Holder holder = Holder.of(level);
      if (holder != null) {
        inspector = overrides(level, holder.accessors, false) ? null : holder;
        return inspector != null;
      }
      Container asContainer = Container.of(level);
      JdkValue asValue = JdkValue.of(level);
      if (asContainer == null && asValue == null) {
        return false;
      }
      if (level != type && asValue != JdkValue.PROXY) {
        if ((asValue != null && !asValue.readsSubclasses())
            || (!immutable && overrides(level, ACCESSORS, true))) {
          return false;
        }
      }
      container = asContainer;
      value = asValue;
      return true;
    }

    private boolean overrides(Class<?> base, Set<String> accessors, boolean inJdkToo) {
      for (Class<?> level = type; level != null && level != base; level = level.getSuperclass()) {
        if (inJdkToo || !ClassLifetimes.isJdk(level)) {
          for (Method method : level.getDeclaredMethods()) {
            // Maps often override get, and are read without it.
            boolean unused = method.getName().equals("get") && Map.class.isAssignableFrom(base);
            if (!unused && accessors.contains(method.getName())) {
              return true;
            }
          }
        }
      }
      return false;
    }
  }
}
