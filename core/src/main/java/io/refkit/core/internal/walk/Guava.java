package io.refkit.core.internal.walk;

import java.lang.reflect.Field;

/**
 * What reflection cannot tell of Guava's immutable collections. They cannot be extended from
 * outside their package, never write to their arrays, and use fields that are not final only to
 * remember views of a few bytes.
 */
final class Guava {
  private static final String PACKAGE = "com.google.common.collect.";

  private Guava() {}

  static boolean isImmutable(Class<?> type) {
    for (Class<?> level = type; level != null; level = level.getSuperclass()) {
      switch (nameOf(level)) {
        case "" -> {
          return false;
        }
        case "ImmutableCollection",
            "ImmutableMap",
            "ImmutableMapEntry",
            "ImmutableMultimap",
            "ImmutableTable",
            "NaturalOrdering",
            "ReverseNaturalOrdering" -> {
          return true;
        }
        default -> {}
      }
    }
    return false;
  }

  /** Returns whether a field of such a class links an entry to the next one in its bucket. */
  static boolean isBucketLink(Field field) {
    return field.getName().startsWith("nextIn");
  }

  static Slot.Role roleOf(Field field) {
    if (!field.getType().isArray() || field.getType().getComponentType().isPrimitive()) {
      return Slot.Role.ANY;
    }
    return switch (nameOf(field.getDeclaringClass()) + '.' + field.getName()) {
      case "RegularImmutableSet.table",
          "RegularImmutableMap.table",
          "RegularImmutableBiMap.keyTable",
          "RegularImmutableBiMap.valueTable" ->
          Slot.Role.INDEX_ARRAY;
      default -> Slot.Role.FROZEN_ARRAY;
    };
  }

  private static String nameOf(Class<?> type) {
    return type.getName().startsWith(PACKAGE) ? type.getName().substring(PACKAGE.length()) : "";
  }
}
