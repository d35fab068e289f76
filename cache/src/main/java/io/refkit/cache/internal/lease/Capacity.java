package io.refkit.cache.internal.lease;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.govern.Budget;
import io.refkit.core.internal.support.Waiters;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeoutException;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A hard limit, on one cache's open values or on the bytes of the caches that share a budget. Who
 * needs more than is free evicts an idle value, or waits in line. Any thread may call it; its
 * monitor guards everything, and no user code runs under it.
 */
final class Capacity implements LongSupplier {
  /*
   * Only the first in line takes or evicts. It inherits its victim's permit and leaves the line
   * before it runs the release, so a slow release holds up nobody else, unless one victim is not
   * enough. A lease from within such a release, or a loader, does not queue: those ahead of it may
   * be waiting for its thread.
   *
   * Hits do not queue, so a busy value may never be idle when the first in line looks. Hence that
   * thread sets "starved" before it looks, and whoever then closes a value's last lease evicts it.
   *
   * A weight is known only after the load. So a load first takes a guess, and then exchanges it for
   * the weight, ahead of all who have not loaded yet. A guess may be too high, so a load may also
   * start with less, or with no guess, if it is the only one.
   */

  /** As a guess: no value has been weighed yet. */
  static final long UNKNOWN = -1;

  /** A cache whose values take this capacity. */
  interface Source {
    /** Returns the bytes of its open values. */
    long weight();

    /** Evicts an idle value, whose eviction the caller must finish, or returns null. */
    @Nullable Victim takeIdle(boolean byBytes);
  }

  /** An open value. */
  interface Victim {
    /** Takes it out of its cache if it is idle. After true, the caller must finish the eviction. */
    boolean evictIfIdle();

    /** Releases it, under no lock. */
    void finishEviction();

    /** Returns what it has of a capacity. */
    Permit permit(Capacity capacity);
  }

  final long limit;

  final boolean inBytes;

  @GuardedBy("this")
  private final List<Source> sources = new ArrayList<>();

  private final List<Thread> loaders = new ArrayList<>();
  private final Waiters arrived = new Waiters();
  private final Waiters begun = new Waiters();
  private volatile long used;
  private volatile boolean starved;

  private Capacity(long limit, boolean inBytes) {
    this.limit = limit;
    this.inBytes = inBytes;
  }

  static Capacity ofPlaces(long limit) {
    return new Capacity(limit, false);
  }

  /** Returns the one capacity of a budget. */
  static Capacity of(Budget budget) {
    if (budget.leasing.get() == null) {
      budget.leasing.compareAndSet(null, new Capacity(budget.limit(), true));
    }
    return (Capacity) requireNonNull(budget.leasing.get());
  }

  /** Returns how much is taken. */
  @Override
  public long getAsLong() {
    return used;
  }

  synchronized void add(Source source) {
    sources.add(source);
  }

  /** Forgets a cache that has closed, and has all who wait look whether it was theirs. */
  synchronized void remove(Source source) {
    sources.remove(source);
    begun.wakeAll();
    arrived.wakeAll();
  }

  /** Returns whether a value that has just become idle was wanted, so that the caller evicts it. */
  boolean claims(Victim idle) {
    if (!starved) {
      return false;
    }
    synchronized (this) {
      if (!starved || !idle.evictIfIdle()) {
        return false;
      }
      starved = false;
      wakeFirst(); // the release may be slow, and others may become idle meanwhile
      return true;
    }
  }

  Permit newPermit() {
    return new Permit();
  }

  private void wakeFirst() {
    if (begun.isEmpty()) {
      arrived.wakeFirst();
    } else {
      begun.wakeAll(); // they are few, and the nested ones do not queue
    }
  }

  /** Takes an idle value out, from the heaviest cache if that has one. */
  @GuardedBy("this")
  private @Nullable Victim chooseVictim() {
    starved = true;
    Source heaviest = null;
    for (Source each : sources) {
      heaviest = heaviest == null || each.weight() > heaviest.weight() ? each : heaviest;
    }
    Victim victim = heaviest == null ? null : heaviest.takeIdle(inBytes);
    for (int i = 0; victim == null && i < sources.size(); i++) {
      victim = sources.get(i) == heaviest ? null : sources.get(i).takeIdle(inBytes);
    }
    starved = victim == null;
    return victim;
  }

  /** What one value has of the capacity, from before its load until after its release. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // under the capacity's monitor
  final class Permit {
    private long taken;

    /** The thread that loads on a guess, until the permit is exact. */
    private @Nullable Thread loader;

    /** Makes this permit the given amount, which must be within the limit. */
    void take(long amount, WaitLimit wait) throws InterruptedException, TimeoutException {
      take(amount, null, wait);
    }

    private void take(long exact, @Nullable LongSupplier guess, WaitLimit wait)
        throws InterruptedException, TimeoutException {
      Waiters.Waiter waiter = Waiters.waiter(exact);
      Thread self = Thread.currentThread();
      Waiters line;
      boolean nested;
      synchronized (Capacity.this) {
        nested =
            Collections.frequency(loaders, self) > (loader == null ? 0 : 1)
                || begun.isFirst(self)
                || arrived.isFirst(self);
        line = nested || loader != null ? begun : arrived;
      }
      boolean done = false;
      try {
        while (!done) {
          Victim victim = null;
          try {
            synchronized (Capacity.this) {
              wait.checkOpen();
              long amount = guess == null ? exact : guess.getAsLong();
              boolean alone = guess != null && (line == begun || loaders.isEmpty());
              line.addInOrder(waiter, wait.ticket);
              boolean first = nested || (line.isNext(waiter) && (line == begun || begun.isEmpty()));
              boolean withinGuess = loader != null && amount <= taken;
              if (taken > 0) {
                set(0); // or two who guessed too low would wait for each other
                wakeFirst();
              }
              if (withinGuess || (first && (amount != UNKNOWN || alone))) {
                long need = amount == UNKNOWN ? 1 : amount;
                victim = need > limit - used ? chooseVictim() : null;
                done = tryTake(need, victim, alone);
              }
              if (done) {
                leave(line, waiter);
                loader(guess == null ? null : self);
              }
            }
          } finally {
            if (victim != null) {
              victim.finishEviction();
            }
          }
          if (!done && victim == null) {
            wait.park(waiter, inBytes ? "room in its budget" : "room under its maximum size");
          }
        }
      } finally {
        if (!done) {
          synchronized (Capacity.this) {
            if (loader != null) { // the value is open until it has been released
              set(Math.min(exact, limit - used + taken));
            }
            leave(line, waiter);
          }
        }
      }
    }

    /** Takes what a value that is about to be loaded is likely to weigh. */
    void guess(LongSupplier amount, WaitLimit wait) throws InterruptedException, TimeoutException {
      take(0, amount, wait);
    }

    private boolean tryTake(long need, @Nullable Victim victim, boolean lessWillDo) {
      long free = limit - used;
      if (victim != null) {
        Permit leaving = victim.permit(Capacity.this);
        if (need - free > leaving.taken) {
          return false;
        }
        leaving.set(Math.max(0, leaving.taken - need));
      } else if (need > free && !(lessWillDo && free > 0)) {
        return false;
      }
      set(Math.min(need, limit - used));
      return true;
    }

    private void leave(Waiters line, Waiters.@Nullable Waiter waiter) {
      line.remove(waiter);
      starved = false; // the next in line sets it again
      wakeFirst();
    }

    private void set(long amount) {
      used += amount - taken;
      taken = amount;
    }

    private void loader(@Nullable Thread thread) {
      if (loader != null) {
        loaders.remove(loader);
      }
      loader = thread;
      if (thread != null) {
        loaders.add(thread);
      }
    }

    void giveBack() {
      synchronized (Capacity.this) {
        set(0);
        loader(null);
        wakeFirst();
      }
    }
  }
}
