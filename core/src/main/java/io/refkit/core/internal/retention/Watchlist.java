package io.refkit.core.internal.retention;

import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.walk.Flat;
import io.refkit.core.internal.walk.Nodes;
import io.refkit.core.internal.walk.Walk;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The sampled entries of all maps and cleaners on one handler. Any thread may call it. */
final class Watchlist {
  /*
   * A timer starts a pass on a worker, which checks the entries that are due, for a bounded time,
   * and sets the next timer. An entry is checked at doubling intervals, since a path may appear
   * after the put. When no entry is left and nothing was offered, no timer is set.
   *
   * This object's monitor guards the list and the timer. Nothing is walked or logged under it.
   */

  private static final long MILLI = 1_000_000;
  private static final int CAPACITY = 512;

  /** Most entries that will be removed soon are gone by then, and are never walked. */
  private static final long FIRST_INTERVAL = 100 * MILLI;

  /** An entry is checked this often for as long as it lives, unless a newer one replaces it. */
  private static final long LAST_INTERVAL = 300_000 * MILLI;

  /** How often the samplers start afresh. */
  private static final long ROUND = 1000 * MILLI;

  /** A pass starts no walk after this long, and the pause after it is so many times its length. */
  private static final long PASS = 5 * MILLI;

  private static final int PAUSE_FACTOR = 100;

  /** The bound for all checks together, of which a program may make millions: 512, then fewer. */
  private static final int STEP = 128;

  private static final int MOST_WARNINGS = 256;

  private static final Map<Pipeline, Watchlist> ALL = new WeakHashMap<>();

  /** Spares most new maps the lock of the table. */
  private static volatile @Nullable Watchlist latest;

  volatile int round;

  private final WeakReference<Pipeline> pipeline;
  private final Sampler sampler = new Sampler(STEP);
  private final List<Watched> watched = new ArrayList<>();
  private final Set<String> reported = new HashSet<>();
  private long roundStart = System.nanoTime();

  /** The end of the pause after the last pass. */
  private long restUntil = roundStart;

  /** Whether a sampler has counted anything in this round, so that the round has to end. */
  private volatile boolean offered;

  /** The timer that is set, or whose pass is running. Any other that fires does nothing. */
  private @Nullable Timer timer;

  private Watchlist(Pipeline pipeline) {
    this.pipeline = new WeakReference<>(pipeline);
  }

  static Watchlist of(Pipeline pipeline) {
    Watchlist list = latest;
    if (list == null || !list.pipeline.refersTo(pipeline)) {
      synchronized (ALL) {
        list = ALL.get(pipeline);
        if (list == null) {
          list = new Watchlist(pipeline);
          ALL.put(pipeline, list);
        }
      }
      latest = list;
    }
    return list;
  }

  /**
   * Watches an entry that its own check has sampled, unless all checks together sample too many.
   *
   * @param source identifies the check
   */
  void add(Object source, Wording wording, Retainer entry, Object target) {
    boolean watches =
        (mayReach(entry.retained(), target) || mayReach(entry.alsoRetained(), target))
            && sampler.takes(round);
    if (watches || !offered) {
      long due = System.nanoTime() + FIRST_INTERVAL;
      Timer fresh;
      synchronized (this) {
        offered = true;
        if (watches) {
          insert(new Watched(source, new Suspect(wording, entry, target), due));
        }
        long start = restUntil - due > 0 ? restUntil : due;
        fresh = timer == null || timer.isLaterThan(start) ? new Timer(start) : null;
      }
      set(fresh);
    }
  }

  private static boolean mayReach(@Nullable Object held, Object target) {
    return held != null && (held == target || !Flat.covers(held.getClass()));
  }

  /** In a full list it replaces one of the same check if it finds one, to spare the quiet maps. */
  private void insert(Watched entry) {
    if (watched.size() < CAPACITY) {
      watched.add(entry);
      return;
    }
    int victim = ThreadLocalRandom.current().nextInt(CAPACITY);
    for (int i = 0; i < 8 && watched.get(victim).source != entry.source; i++) {
      victim = (victim + 1) % CAPACITY;
    }
    watched.set(victim, entry);
  }

  /** The timer is recorded only once it is set, so that a failure in between stops nothing. */
  private void set(@Nullable Timer fresh) {
    Pipeline handler = pipeline.get();
    if (fresh != null && handler != null) {
      handler.schedule(fresh, fresh.due - System.nanoTime());
      synchronized (this) {
        if (!fresh.fired && (timer == null || timer.isLaterThan(fresh.due))) {
          timer = fresh;
        }
      }
    }
  }

  private void fire(Timer fired, Pipeline handler) {
    boolean empty;
    synchronized (this) {
      fired.fired = true;
      if (timer != null && timer != fired && !timer.isLaterThan(fired.due)) {
        return;
      }
      timer = fired;
      empty = watched.isEmpty();
    }
    if (empty) {
      endPass(0, handler.isManual());
    } else {
      handler.newWorkQueue("The search for strong paths").execute(new Pass(handler.isManual()));
    }
  }

  /** A manual handler is driven by a test, so each of its passes checks all, and ends a round. */
  private void pass(boolean manual) {
    long start = System.nanoTime();
    try {
      Nodes nodes = new Nodes();
      for (Watched entry : due(start, manual)) {
        if (!manual && System.nanoTime() - start > PASS) {
          break;
        } else if (entry.suspect.isGone()) {
          entry.done = true;
        } else if (Walk.prepare()) {
          entry.postpone(start, manual); // first, so that one that fails holds up no other
          Finding finding = entry.suspect.check(Walk.Mode.BACKGROUND, nodes);
          if (finding != null) {
            entry.done = true;
            report(finding);
          }
        }
      }
    } catch (VirtualMachineError exhausted) {
      // The entries stay for the next pass.
    } finally {
      endPass(System.nanoTime() - start, manual);
    }
  }

  /** Returns the entries that are due, from a random one on, since a pass may end early. */
  private synchronized List<Watched> due(long now, boolean all) {
    List<Watched> due = new ArrayList<>();
    int first = ThreadLocalRandom.current().nextInt(CAPACITY);
    for (int i = 0; i < watched.size(); i++) {
      Watched entry = watched.get((first + i) % watched.size());
      if (all || entry.due - now <= 0) {
        due.add(entry);
      }
    }
    return due;
  }

  private void endPass(long spent, boolean manual) {
    long now = System.nanoTime();
    Timer next;
    synchronized (this) {
      timer = null;
      if (manual || now - roundStart >= ROUND) {
        roundStart = now;
        offered = false;
        round = round + 1;
      }
      long delay = offered ? roundStart + ROUND - now : Long.MAX_VALUE;
      for (int i = watched.size() - 1; i >= 0; i--) {
        if (watched.get(i).done) {
          watched.remove(i);
        } else {
          delay = Math.min(delay, watched.get(i).due - now);
        }
      }
      long pause = Math.max(FIRST_INTERVAL, Math.min(PAUSE_FACTOR * spent, ROUND));
      restUntil = now + pause;
      next = delay == Long.MAX_VALUE ? null : new Timer(now + Math.max(delay, pause));
    }
    set(next);
  }

  private void report(Finding finding) {
    String kind = finding.kind();
    synchronized (this) {
      if (reported.size() >= MOST_WARNINGS || !reported.add(kind)) {
        return;
      }
    }
    LoggerFactory.getLogger(finding.wording().logger()).warn(finding.message());
  }

  private final class Timer implements Runnable {
    final long due;
    boolean fired;

    Timer(long due) {
      this.due = due;
    }

    /** A timer that has fired is never replaced: its pass sets the next. */
    boolean isLaterThan(long time) {
      return !fired && due - time > 0;
    }

    @Override
    public void run() {
      Pipeline handler = pipeline.get();
      if (handler != null) {
        fire(this, handler);
      }
    }
  }

  private final class Pass implements Runnable {
    private final boolean manual;

    Pass(boolean manual) {
      this.manual = manual;
    }

    @Override
    public void run() {
      pass(manual);
    }
  }

  /** Only a pass changes it, and passes do not overlap. */
  private static final class Watched {
    final Object source;
    final Suspect suspect;
    long due;
    long interval = FIRST_INTERVAL;
    boolean done;

    Watched(Object source, Suspect suspect, long due) {
      this.source = source;
      this.suspect = suspect;
      this.due = due;
    }

    void postpone(long now, boolean manual) {
      interval = Math.min(2 * interval, LAST_INTERVAL);
      due = now + (manual ? FIRST_INTERVAL : interval);
    }
  }
}
