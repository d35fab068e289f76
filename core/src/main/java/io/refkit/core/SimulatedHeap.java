package io.refkit.core;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.refkit.core.internal.pipeline.Collector;
import io.refkit.core.internal.pipeline.Hook;
import io.refkit.core.internal.pipeline.HookHost;
import io.refkit.core.internal.pipeline.KeepAlive;
import io.refkit.core.internal.pipeline.Kind;
import io.refkit.core.internal.pipeline.SoftRule;
import java.lang.ref.Reference;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Decides which refs a simulated collection clears. Its monitor guards everything in it. */
final class SimulatedHeap implements Collector {
  private final SoftRule rule;
  private final Set<Object> released = identitySet();
  private final Queue<Reference<?>> pending = new ArrayDeque<>();

  /** In order of creation, which makes the order of delivery repeatable. */
  private final List<Watch> watches = new ArrayList<>();

  /** Final refs whose owner has gone, and that may still hold a payload. */
  private final List<FinalRef<?, ?>> finalizing = new ArrayList<>();

  /** What the library's own objects hold, which the test cannot be expected to know. */
  private final IdentityHashMap<Object, Object> fields = new IdentityHashMap<>();

  private long freeBytes = 1L << 30;
  private volatile long nowNanos;

  SimulatedHeap(SoftRule rule) {
    this.rule = rule;
  }

  /** A ref and its referent, which is held here so that the real collector cannot interfere. */
  private final class Watch implements KeepAlive {
    final Reference<?> ref;
    final Object referent;
    volatile boolean soft;
    volatile long lastGetNanos = nowNanos;

    Watch(Reference<?> ref, Object referent) {
      this.ref = ref;
      this.referent = referent;
    }

    Kind kind() {
      return ref instanceof Hook hook ? hook.kind() : RefStates.kind(ref);
    }

    @Override
    public void touch(Object referent) {
      lastGetNanos = nowNanos;
    }

    @Override
    public void drop() {
      soft = false;
    }
  }

  synchronized void release(Object object) {
    released.add(object);
  }

  synchronized void advance(long nanos) {
    nowNanos = nowNanos + Math.min(nanos, Long.MAX_VALUE - nowNanos);
  }

  synchronized void setFree(long bytes) {
    freeBytes = bytes;
  }

  synchronized void discover(boolean lastResort) {
    Set<Object> kept = kept(lastResort);
    Predicate<Object> gone = object -> released.contains(object) && !kept.contains(object);
    List<Watch> found = new ArrayList<>();
    for (Watch watch : watches) {
      if (gone.test(watch.referent) && !gone.test(watch.ref) && !watch.ref.refersTo(null)) {
        found.add(watch);
      }
    }
    found.sort(Comparator.comparing(Watch::kind));
    for (Watch watch : found) {
      if (watch.ref instanceof Hook) {
        watch.ref.clear();
      } else {
        RefStates.erase(watch.ref);
      }
      pending.add(watch.ref);
    }
    for (Watch watch : watches) {
      if (watch.ref instanceof FinalRef<?, ?> ref && ref.refersTo(null)) {
        finalizing.add(ref);
      }
    }
    finalizing.removeIf(ref -> ref.held == null || gone.test(ref));
    watches.removeIf(watch -> watch.ref.refersTo(null) || gone.test(watch.ref));
    fields.keySet().removeIf(gone);
    released.removeIf(object -> !kept.contains(object));
  }

  /** Returns what the reachable soft refs, final refs and noted fields hold on to. */
  private Set<Object> kept(boolean lastResort) {
    Set<Object> kept = identitySet();
    Predicate<Object> reachable = ref -> !released.contains(ref) || kept.contains(ref);
    Consumer<FinalRef<?, ?>> keepPayload =
        ref -> {
          Object payload = ref.held;
          if (payload != null && reachable.test(ref)) {
            kept.add(payload);
          }
        };
    int before;
    do { // again if anything was added, because what is kept may be a ref itself
      before = kept.size();
      finalizing.forEach(keepPayload);
      fields.forEach(
          (holder, value) -> {
            if (reachable.test(holder)) {
              kept.add(value);
            }
          });
      for (Watch watch : watches) {
        if (watch.ref instanceof FinalRef<?, ?> ref) {
          keepPayload.accept(ref);
        } else if (watch.soft
            && !lastResort
            && reachable.test(watch.ref)
            && rule.keeps(NANOSECONDS.toMillis(nowNanos - watch.lastGetNanos), freeBytes)) {
          kept.add(watch.referent);
        }
      }
    } while (kept.size() > before);
    return kept;
  }

  @Override
  public synchronized void watch(Reference<?> ref, Object referent) {
    watches.add(new Watch(ref, referent));
  }

  @Override
  public synchronized void noteField(Object holder, @Nullable Object value) {
    if (value == null) {
      fields.remove(holder);
    } else {
      fields.put(holder, value);
    }
  }

  @Override
  public synchronized KeepAlive keepAlive(HookHost host, Reference<?> ref, Object referent) {
    for (int i = watches.size() - 1; i >= 0; i--) { // the ref is new, so it is at or near the end
      Watch watch = watches.get(i);
      if (watch.ref == ref) {
        watch.soft = true;
        return watch;
      }
    }
    return KeepAlive.NONE;
  }

  @Override
  public boolean leavesSoftToJvm() {
    return false;
  }

  @Override
  public synchronized @Nullable Reference<?> pollPending() {
    return pending.poll();
  }

  @Override
  public synchronized int pendingCount() {
    return pending.size();
  }

  @Override
  public void collect() {
    discover(false);
  }

  private static Set<Object> identitySet() {
    return Collections.newSetFromMap(new IdentityHashMap<>());
  }
}
