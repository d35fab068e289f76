package io.refkit.junit;

import static org.junit.platform.commons.support.AnnotationSupport.findAnnotatedMethods;
import static org.junit.platform.commons.support.AnnotationSupport.isAnnotated;
import static org.junit.platform.commons.support.HierarchyTraversalMode.TOP_DOWN;

import io.refkit.cleaner.Handle;
import java.lang.annotation.Annotation;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.TestInstances;
import org.junit.platform.commons.support.ReflectionSupport;

/** Finds the fields through which a test may leave something to be closed after it has ended. */
final class ClosedLater {
  /** Null before JUnit 5.11. */
  private static final @Nullable Class<? extends Annotation> AUTO_CLOSE = findAutoClose();

  /** A field that is closed, if at all, when a context ends, and its value before the test. */
  private record Slot(
      ExtensionContext context, Field field, @Nullable Object instance, @Nullable Object before) {}

  private final ExtensionContext test;

  /** From the test's own context outwards. */
  private final List<Slot> slots = new ArrayList<>();

  /** Looks at the fields before the test begins. */
  ClosedLater(ExtensionContext test) {
    this.test = test;
    for (ExtensionContext at = test; at != null; at = at.getParent().orElse(null)) {
      boolean isMethod = at.getTestMethod().isPresent();
      for (Object instance :
          at.getTestInstances().map(TestInstances::getAllInstances).orElse(List.of())) {
        add(at, instance.getClass(), instance, isMethod ? AfterEach.class : AfterAll.class);
      }
      if (!isMethod && at.getTestClass().isPresent()) {
        add(at, at.getRequiredTestClass(), null, AfterAll.class);
      }
    }
  }

  private static @Nullable Class<? extends Annotation> findAutoClose() {
    try {
      return Class.forName(
              "org.junit.jupiter.api.AutoClose", false, AfterAll.class.getClassLoader())
          .asSubclass(Annotation.class);
    } catch (ClassNotFoundException olderJUnit) {
      return null;
    }
  }

  /** Adds an instance's fields, or with null the static ones. */
  @SuppressWarnings("ReferenceEquality")
  private void add(
      ExtensionContext context,
      Class<?> type,
      @Nullable Object instance,
      Class<? extends Annotation> tearDown) {
    boolean tornDownLater =
        context != test && !findAnnotatedMethods(type, tearDown, TOP_DOWN).isEmpty();
    for (Field field : ReflectionSupport.findFields(type, any -> true, TOP_DOWN)) {
      if (Modifier.isStatic(field.getModifiers()) == (instance == null)
          && ((AUTO_CLOSE != null && isAnnotated(field, AUTO_CLOSE))
              || (tornDownLater && AutoCloseable.class.isAssignableFrom(field.getType())))) {
        slots.add(new Slot(context, field, instance, read(field, instance)));
      }
    }
  }

  /** Returns the context at whose end all that the test left in fields is closed, if any. */
  @SuppressWarnings("ReferenceEquality")
  @Nullable ExtensionContext lastToClose() {
    ExtensionContext last = null;
    for (Slot slot : slots) {
      Object value = read(slot.field, slot.instance);
      boolean open = value instanceof Handle<?> handle ? handle.isOpen() : value != null;
      // Waiting for its own context costs nothing: the failure is still reported for the test.
      if (open && (value != slot.before || slot.context == test)) {
        last = slot.context;
      }
    }
    return last;
  }

  private static @Nullable Object read(Field field, @Nullable Object instance) {
    return ReflectionSupport.tryToReadFieldValue(field, instance).toOptional().orElse(null);
  }
}
