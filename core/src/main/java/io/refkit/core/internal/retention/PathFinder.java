package io.refkit.core.internal.retention;

import io.refkit.core.internal.walk.ClassLifetimes;
import io.refkit.core.internal.walk.Node;
import io.refkit.core.internal.walk.Nodes;
import io.refkit.core.internal.walk.Shape;
import io.refkit.core.internal.walk.Slot;
import io.refkit.core.internal.walk.Walk;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * One search for a shortest strong path to a target, by one thread.
 *
 * <p>The walk follows fields and elements. To those this adds the references that the JVM keeps: an
 * object holds its class, a class its supertypes and its loader, and a loader its parent and every
 * class that it defined. They count only if the target could otherwise be unloaded, or is an
 * application's class that the object is an instance of.
 */
final class PathFinder implements Walk.Visitor {
  /** Stands for a closed field whose name is not known. */
  private static final String CONTENTS = " contents";

  private final Target target;
  private @Nullable Node last;

  /** The JVM's references from the last node's object to the target. */
  private List<String> rest = List.of();

  private PathFinder(Target target) {
    this.target = target;
  }

  /** Returns the steps of a path, or null if the walk found none. Each call samples anew. */
  static @Nullable List<String> find(Object from, Target target, Walk.Mode mode, Nodes nodes) {
    var finder = new PathFinder(target);
    try {
      new Walk(nodes, finder, mode, ThreadLocalRandom.current().nextLong()).from(from);
      if (finder.last == null) {
        return null;
      }
      List<String> steps = new ArrayList<>();
      for (Node node = finder.last; node.referrer != node; node = node.referrer) {
        String step = step(node);
        int previous = steps.size() - 1;
        if (step.endsWith(CONTENTS) && previous >= 0 && node.object.getClass() == Object[].class) {
          steps.set(previous, step.replace(CONTENTS, " element")); // a collection's private array
        } else {
          steps.add(step);
        }
      }
      Collections.reverse(steps);
      steps.addAll(finder.rest);
      return steps;
    } finally {
      nodes.clear();
    }
  }

  @Override
  public boolean visit(Node node, @Nullable Shape shape) {
    List<String> steps =
        target.refersTo(node.object) ? List.of() : throughClasses(node.object, target.code());
    if (steps != null) {
      last = node;
      rest = steps;
    }
    return steps == null;
  }

  private static @Nullable List<String> throughClasses(Object object, @Nullable Object target) {
    if (target == null) {
      return null;
    } else if (object instanceof ClassLoader loader && keeps(loader, target)) {
      return List.of(target instanceof Class<?> ? "ClassLoader classes" : "ClassLoader.parent");
    }
    Class<?> type = object instanceof Class<?> itself ? itself : object.getClass();
    boolean inherits =
        target instanceof Class<?> wanted
            && wanted.isAssignableFrom(type)
            && !ClassLifetimes.isJdk(wanted);
    if (!inherits && !keeps(type.getClassLoader(), target)) {
      return null;
    }
    List<String> steps = new ArrayList<>();
    if (type != object) {
      steps.add(nameOf(type) + " class");
    }
    if (!inherits) {
      steps.add("Class loader");
      if (type.getClassLoader() != target) {
        steps.add(target instanceof Class<?> ? "ClassLoader classes" : "ClassLoader.parent");
      }
    } else if (type != target) {
      steps.add("Class supertype");
    }
    return steps;
  }

  private static boolean keeps(@Nullable ClassLoader loader, Object target) {
    if (target instanceof Class<?> type && ClassLifetimes.unloadsAlone(type)) {
      return false;
    }
    ClassLoader home = target instanceof Class<?> t ? t.getClassLoader() : (ClassLoader) target;
    return ClassLifetimes.isOrAbove(home, loader) && !ClassLifetimes.isPermanent(home);
  }

  private static String step(Node node) {
    Class<?> holder = node.referrer.object.getClass();
    if (node.edge instanceof String word) {
      return nameOf(holder) + ' ' + word;
    }
    Field field = node.edge instanceof Slot slot ? slot.field() : onlyFieldFor(holder, node.object);
    return field == null
        ? nameOf(holder) + CONTENTS
        : nameOf(field.getDeclaringClass()) + '.' + field.getName();
  }

  /** Names a closed field by its type: the narrowest that fits, unless two are as narrow. */
  private static @Nullable Field onlyFieldFor(Class<?> holder, Object part) {
    Field best = null;
    boolean tied = false;
    for (Class<?> level = holder; level != null; level = level.getSuperclass()) {
      for (Field field : level.getDeclaredFields()) {
        if ((field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) != 0
            || !field.getType().isInstance(part)
            || field.getName().equals("mutex")) {
          continue;
        }
        if (best != null && best.getType() == field.getType()) {
          tied = true;
        } else if (best == null || best.getType().isAssignableFrom(field.getType())) {
          best = field;
          tied = false;
        }
      }
    }
    return tied ? null : best;
  }

  /** Returns a short name that is the same in every run, and loads no enclosing class. */
  private static String nameOf(Class<?> type) {
    if (type.isArray()) {
      return nameOf(type.getComponentType()) + "[]";
    } else if (Proxy.isProxyClass(type)) {
      return "Proxy";
    }
    String name = type.getName().substring(type.getName().lastIndexOf('.') + 1);
    int lambda = name.indexOf("$$Lambda");
    if (lambda >= 0) {
      return name.substring(0, lambda) + "$$Lambda";
    }
    String inner = name.replaceFirst("^.*\\$\\d*(?=\\p{L})", "");
    return inner.contains("$") || name.contains("$$") ? name : inner;
  }
}
