package io.refkit.core.internal.retention;

import io.refkit.core.internal.walk.Nodes;
import io.refkit.core.internal.walk.Walk;
import java.lang.ref.WeakReference;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An entry to be checked, with its target. It holds both weakly. Any thread may call it. */
final class Suspect {
  private final Wording wording;
  private final WeakReference<Retainer> entry;
  private final Target target;

  Suspect(Wording wording, Retainer entry, Object target) {
    this.wording = wording;
    this.entry = new WeakReference<>(entry);
    this.target = new Target(target);
  }

  /** Returns whether the entry was removed, or its target collected. */
  boolean isGone() {
    Retainer live = target.refersTo(null) ? null : entry.get();
    return live == null || (live.retained() == null && live.alsoRetained() == null);
  }

  /** Searches what the entry holds now for a strong path to the target. */
  @Nullable Finding check(Walk.Mode mode, Nodes nodes) {
    Retainer live = entry.get();
    if (live == null || target.refersTo(null)) {
      return null;
    }
    for (Object held : new @Nullable Object[] {live.retained(), live.alsoRetained()}) {
      List<String> steps = held == null ? null : PathFinder.find(held, target, mode, nodes);
      Object wanted = steps == null ? null : target.get();
      // A path that was made after the entry let go of the object is no mistake.
      if (steps != null
          && wanted != null
          && (live.retained() == held || live.alsoRetained() == held)) {
        return new Finding(wording, steps, wanted.getClass().getName());
      }
    }
    return null;
  }
}
