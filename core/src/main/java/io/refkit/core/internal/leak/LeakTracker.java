package io.refkit.core.internal.leak;

import io.refkit.core.internal.events.Events;
import io.refkit.core.internal.support.Classes;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Samples where one owner's resources are opened, and counts their leaks. Any thread may call it.
 */
public final class LeakTracker {
  /** A trace costs some microseconds, so this adds tens of nanoseconds to each resource. */
  public static final int DEFAULT_SAMPLING = 128;

  /** More leaking types than this, and the set starts afresh. */
  private static final int MAX_SUSPECTS = 512;

  static {
    Classes.initialize(Origin.class, Scope.class, Events.class);
  }

  private final String owner;
  private final int sampling;
  private final List<Class<?>> entryPoints;

  /** The types that have leaked, by name, which pins no class. They are always traced. */
  private final Set<String> suspects = ConcurrentHashMap.newKeySet();

  private final AtomicLong leaks = new AtomicLong();

  /**
   * Creates a tracker.
   *
   * @param owner the name of the cleaner or cache, for events
   * @param sampling one resource in so many is traced; with 0, only after a leak or in a scope
   * @param entryPoints the library's classes outside {@code internal} that a trace leaves out
   */
  public LeakTracker(String owner, int sampling, Class<?>... entryPoints) {
    this.owner = owner;
    this.sampling = sampling;
    this.entryPoints = List.of(entryPoints);
  }

  /** Notes that the calling thread opens a resource of this type. */
  public Origin origin(Class<?> type) {
    Scope scope = Scope.current();
    String name = type.getTypeName();
    boolean traced =
        scope != null
            || suspects.contains(name)
            || (sampling > 0 && ThreadLocalRandom.current().nextInt(sampling) == 0);
    return new Origin(type, name, traced ? trace() : List.of(), scope, System.nanoTime());
  }

  /** Returns the origin of a resource of which only the time of its opening was kept. */
  public static Origin untraced(Class<?> type, long openedNanos) {
    return new Origin(type, type.getTypeName(), List.of(), null, openedNanos);
  }

  /** Keeping the throwable would be cheaper, but it holds the class of every frame. */
  private List<StackTraceElement> trace() {
    StackTraceElement[] calls = new Throwable().getStackTrace();
    int from = 0;
    while (from < calls.length && isOurs(calls[from].getClassName())) {
      from++;
    }
    return List.of(Arrays.copyOfRange(calls, from, calls.length));
  }

  private boolean isOurs(String className) {
    for (Class<?> entryPoint : entryPoints) {
      String name = entryPoint.getName();
      if (className.startsWith(name)
          && (className.length() == name.length() || className.charAt(name.length()) == '$')) {
        return true;
      }
    }
    return className.startsWith("io.refkit.") && className.contains(".internal.");
  }

  /** Counts a leak and emits its event. The caller notifies a listener or a {@link LeakLog}. */
  public LeakReport leaked(Origin origin) {
    leaks.incrementAndGet();
    if (suspects.size() >= MAX_SUSPECTS) {
      suspects.clear();
    }
    suspects.add(origin.typeName());
    LeakReport leak = origin.report();
    Events.leaked(owner, leak.type(), leak.age().toNanos(), leak.trace().isEmpty() ? null : leak);
    return leak;
  }

  /** Returns how many leaks were counted. */
  public long count() {
    return leaks.get();
  }
}
