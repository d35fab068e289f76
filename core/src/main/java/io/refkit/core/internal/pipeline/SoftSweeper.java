package io.refkit.core.internal.pipeline;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Applies a soft rule on the real JVM: each keep-alive holds or releases its referent. Any thread
 * may call {@link #keepAlive}.
 */
final class SoftSweeper {
  /*
   * A sweep follows each collection that a probe, a weak ref to a dead object, gives away. Not all
   * do: a probe that was promoted misses young collections, and generational ZGC clears only those
   * that were. So there is a probe that is renewed and one that is left to age, and a timer sweeps
   * too. That lets nothing go early, because a referent is only more idle at the next collection.
   */
  private static final long TIMER_NANOS = 1_000_000_000;

  /** So that timed sweeps over very many refs take at most a hundredth of the handler's time. */
  private static final int GAP_PER_DURATION = 100;

  private final SoftRule rule;

  /** Weak, so that a keep-alive dies with its ref. */
  private final Queue<WeakReference<TimedKeepAlive>> members = new ConcurrentLinkedQueue<>();

  private final AtomicBoolean timerSet = new AtomicBoolean();
  private volatile @Nullable Probe young;
  private volatile @Nullable Probe aging;

  /** The most that was seen free since the last known collection, which leaves garbage out. */
  private volatile long freeBytes;

  private volatile long nextTimedSweep = System.nanoTime();

  SoftSweeper(SoftRule rule) {
    this.rule = rule;
  }

  KeepAlive keepAlive(HookHost host, Object referent) {
    TimedKeepAlive member = new TimedKeepAlive(referent);
    members.add(new WeakReference<>(member));
    if (!timerSet.get()) {
      setTimer(host);
    }
    return member;
  }

  private void setTimer(HookHost host) {
    if (members.isEmpty() || !timerSet.compareAndSet(false, true)) {
      return;
    }
    try {
      young = new Probe(new Object(), host);
      if (aging == null) {
        aging = young;
      }
      host.schedule(() -> onTimer(host), TIMER_NANOS);
    } catch (Throwable failure) {
      timerSet.set(false);
      throw failure;
    }
  }

  private void onTimer(HookHost host) {
    if (System.nanoTime() - nextTimedSweep >= 0) {
      sweep(Math.max(freeBytes, freeNow()));
    }
    timerSet.set(false);
    setTimer(host);
  }

  private void sweep(long free) {
    freeBytes = free;
    long now = System.nanoTime();
    members.removeIf(
        weak -> {
          TimedKeepAlive member = weak.get();
          return member == null || !member.review(rule, now, free);
        });
    nextTimedSweep = now + GAP_PER_DURATION * (System.nanoTime() - now);
  }

  private static long freeNow() {
    Runtime heap = Runtime.getRuntime();
    return heap.maxMemory() - heap.totalMemory() + heap.freeMemory();
  }

  private final class Probe extends WeakHook<Object> {
    private final HookHost host;

    Probe(Object doomed, HookHost host) {
      super(doomed, host);
      this.host = host;
      Reference.reachabilityFence(doomed);
    }

    @Override
    public boolean onCollected() {
      if (this != young && this != aging) {
        return false; // the other probe has signalled the same collection
      }
      try {
        young = null;
        Probe old = aging;
        if (old != null && old.refersTo(null)) {
          aging = null;
        }
        if (!members.isEmpty()) {
          young = new Probe(new Object(), host);
          if (aging == null) {
            aging = young;
          }
          sweep(freeNow());
        }
      } catch (OutOfMemoryError ignored) {
        // The refs behind this one may free memory, and the timer sets a new probe.
      }
      return false;
    }
  }

  /** Holds its referent softly while the rule keeps it, and only weakly otherwise. */
  private static final class TimedKeepAlive extends WeakReference<Object> implements KeepAlive {
    private volatile long lastGet = System.nanoTime();
    private volatile @Nullable KeepAlive hold;

    TimedKeepAlive(Object referent) {
      super(referent);
      hold = KeepAlive.byJvm(referent);
    }

    @Override
    public void touch(Object referent) {
      lastGet = System.nanoTime();
      if (hold == null) {
        renew(referent);
      }
    }

    @Override
    public void drop() {
      clear();
      hold = null;
    }

    /** Returns false once the ref has been cleared. */
    boolean review(SoftRule rule, long now, long free) {
      long seen = lastGet;
      if (!rule.keeps(NANOSECONDS.toMillis(now - seen), free)) {
        hold = null;
        if (lastGet == seen) { // read after the write above: a racing touch sees one or the other
          return !refersTo(null);
        }
      }
      Object referent = get();
      if (referent != null) {
        renew(referent);
      }
      return referent != null;
    }

    private void renew(Object referent) {
      KeepAlive present = hold;
      if (present != null) {
        present.touch(referent); // so that the JVM's own rule does not overrule a laxer one
        return;
      }
      try {
        hold = KeepAlive.byJvm(referent);
      } catch (OutOfMemoryError ignored) {
        // On a full heap no soft referent is kept anyway.
      }
      if (refersTo(null)) { // dropped meanwhile
        hold = null;
      }
    }
  }
}
