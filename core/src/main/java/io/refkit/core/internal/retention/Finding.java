package io.refkit.core.internal.retention;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.TreeSet;

/**
 * A strong path from an entry to its own target. It has only the names of types and fields.
 *
 * @param steps the references on the path, in order
 * @param targetType the name of the target's class
 */
record Finding(Wording wording, List<String> steps, String targetType) {
  /** A longer path runs through a linked structure, and each of its steps is printed only once. */
  private static final int LONGEST_PRINTED = 16;

  /** Returns what paths have in common that differ only in how far they follow the same fields. */
  String kind() {
    return wording.problem() + new TreeSet<>(steps) + targetType;
  }

  String message() {
    boolean shortened = steps.size() > LONGEST_PRINTED;
    List<String> path = new ArrayList<>(shortened ? new LinkedHashSet<>(steps) : steps);
    if (path.size() < steps.size()) {
      path.add(path.remove(path.size() - 1) + " (" + steps.size() + " steps, with repeats)");
    }
    path.add((steps.isEmpty() ? "it is " : "") + wording.target() + " (" + targetType + ")");
    return wording.problem() + ":\n" + String.join(" -> ", path) + "\n" + wording.remedy();
  }
}
