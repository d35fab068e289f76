package io.refkit.cache.internal.map;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.cache.internal.table.Node;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.retention.Wording;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Removes the entries of terminated threads from the tables of all thread-local variables. Any
 * thread may call it.
 */
public final class ThreadSweeper implements Runnable {
  /*
   * The JVM does not signal a thread's termination. A value that the thread itself held would need
   * no signal, but would let a pooled thread pin a class loader. So each new thread sweeps a few
   * slots as it inserts, which keeps up with any rate, and one timer finds what is left.
   */

  private static final long INTERVAL_NANOS = MILLISECONDS.toNanos(500);

  /** So that sweeping very many live threads takes at most 0.2% of a processor. */
  private static final int PAUSE_PER_DURATION = 500;

  /** A sweep that took longer for each entry was held up, by a collection or a busy machine. */
  private static final long MAX_NANOS_PER_ENTRY = 200;

  private static final ThreadSweeper SHARED = new ThreadSweeper();

  /** The tables are its weak keys. */
  private final ReferenceTable tables =
      ReferenceTable.weakKeys(KeyEquivalence.IDENTITY, RefHandler.shared(), null);

  private final AtomicBoolean scheduled = new AtomicBoolean();

  private ThreadSweeper() {}

  /** Creates a table whose keys are threads. */
  public static ReferenceTable newTable(Wording wording) {
    ReferenceTable table = ReferenceTable.threadKeys(wording);
    SHARED.tables.put(table, true);
    return table;
  }

  /** Starts the timer, unless it is running. Call it after an insert. */
  public static void start() {
    VarHandle.fullFence(); // the insert comes before the read of the flag
    SHARED.schedule(INTERVAL_NANOS);
  }

  private void schedule(long delayNanos) {
    if (!scheduled.get() && scheduled.compareAndSet(false, true)) {
      try {
        Pipeline.of(RefHandler.shared()).schedule(this, delayNanos);
      } catch (RuntimeException | Error failure) {
        scheduled.set(false);
        throw failure;
      }
    }
  }

  /** Sweeps every table. The timer stops when all are empty. */
  @Override
  public void run() {
    long start = System.nanoTime();
    scheduled.set(false); // first, so that a write which this sweep misses starts the timer
    boolean occupied = false;
    long entries = 0;
    Cursor all = new Cursor(tables.table());
    for (Node node; (node = all.next()) != null; ) {
      if (node.key() instanceof ReferenceTable table && table.table().size() > 0) {
        entries += table.table().size();
        occupied |= table.purgeDeadKeys();
      }
    }
    if (occupied) {
      schedule(pauseAfter(System.nanoTime() - start, entries));
    }
  }

  /** Returns the delay after a sweep that took so long for so many entries. */
  static long pauseAfter(long nanos, long entries) {
    long work = Math.min(nanos, entries * MAX_NANOS_PER_ENTRY);
    return Math.max(INTERVAL_NANOS, PAUSE_PER_DURATION * work);
  }
}
