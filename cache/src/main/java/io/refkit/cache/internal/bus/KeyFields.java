package io.refkit.cache.internal.bus;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Finds the fields that decide whether two keys of a class are equal. They are known for a record
 * with the implicit {@code equals}, and for the key classes of hosts. Any thread may call it.
 */
final class KeyFields {
  /** By name, so that they work with or without an integration on the class path. */
  private static final Map<String, List<String>> OF_HOSTS =
      Map.of(
          "org.springframework.cache.interceptor.SimpleKey",
          List.of("params"),
          "org.hibernate.cache.internal.BasicCacheKeyImplementation",
          List.of("id", "entityOrRoleName"),
          "org.hibernate.cache.internal.CacheKeyImplementation",
          List.of("id", "entityOrRoleName", "tenantId"),
          "org.hibernate.cache.internal.NaturalIdCacheKey",
          List.of("naturalIdValues", "entityName", "tenantId"));

  /** Its values are of the JDK's types, so that a key's class does not keep this library loaded. */
  private static final ClassValue<Field @Nullable []> FIELDS =
      new ClassValue<>() {
        @Override
        protected Field @Nullable [] computeValue(Class<?> type) {
          try {
            List<String> names = type.isRecord() ? components(type) : OF_HOSTS.get(type.getName());
            return names == null ? null : open(type, names);
          } catch (ReflectiveOperationException | SecurityException unknownLayout) {
            return null;
          }
        }
      };

  private KeyFields() {}

  /** Returns the fields, ready to be read, or null if they are unknown or closed. */
  static Field @Nullable [] of(Class<?> type) {
    return FIELDS.get(type);
  }

  private static @Nullable List<String> components(Class<?> type) throws NoSuchMethodException {
    if (!hasImplicitEquals(type)) {
      return null;
    }
    List<String> names = new ArrayList<>();
    for (RecordComponent component : type.getRecordComponents()) {
      names.add(component.getName());
    }
    return names;
  }

  /**
   * The implicit {@code equals} is final, but so may a written one be. Only the class file shows
   * the difference: the implicit one links a call site that compares the record with an object.
   */
  private static boolean hasImplicitEquals(Class<?> type) throws NoSuchMethodException {
    if (!Modifier.isFinal(type.getMethod("equals", Object.class).getModifiers())) {
      return false;
    }
    String name = type.getName().replace('.', '/');
    try (InputStream classFile = type.getResourceAsStream("/" + name + ".class")) {
      return classFile == null // generated, or compiled in memory
          || new String(classFile.readAllBytes(), UTF_8)
              .contains("(L" + name + ";Ljava/lang/Object;)Z");
    } catch (IOException unreadable) {
      return false;
    }
  }

  private static Field @Nullable [] open(Class<?> type, List<String> names)
      throws NoSuchFieldException {
    Field[] fields = new Field[names.size()];
    for (int i = 0; i < fields.length; i++) {
      fields[i] = type.getDeclaredField(names.get(i));
      if (!fields[i].trySetAccessible()) {
        return null;
      }
    }
    return fields;
  }
}
