package io.refkit.cache.internal.load;

import java.util.Iterator;
import java.util.LinkedHashMap;

/**
 * The hashes of the keys that were written while bulk loads ran. Those may return keys that nobody
 * asked for, and must not undo a write with them. All loads share one record, so a write costs the
 * same however many there are. Its monitor guards it, and no other is taken under it. Any thread
 * may call every method.
 */
final class WrittenKeys {
  /** For a load during which more were written, every key counts as written. */
  private static final int MAX_KEYS = 10_000;

  /** For each hash, the number of the newest watch when it was written. The oldest comes first. */
  private final LinkedHashMap<Integer, Long> written = new LinkedHashMap<>();

  private volatile int open;
  private long newest;

  /** For the watches up to this number, every key counts as written. */
  private long voided;

  void add(int hash) {
    if (open > 0) {
      record(hash);
    }
  }

  private synchronized void record(Integer hash) {
    if (open > 0) {
      written.remove(hash);
      written.put(hash, newest);
      if (written.size() > MAX_KEYS) {
        Iterator<Long> oldest = written.values().iterator();
        voided = Math.max(voided, oldest.next());
        oldest.remove();
      }
    }
  }

  synchronized void addAll() {
    voided = newest;
  }

  /** Knows what is written until it is closed. */
  final class Watch implements AutoCloseable {
    private final long number;
    private boolean closed;

    @SuppressWarnings("NonAtomicVolatileUpdate") // under the monitor
    Watch() {
      synchronized (WrittenKeys.this) {
        number = ++newest;
        open++;
      }
    }

    boolean hasChanged(int hash) {
      synchronized (WrittenKeys.this) {
        return voided >= number || written.getOrDefault(hash, 0L) >= number;
      }
    }

    @Override
    @SuppressWarnings("NonAtomicVolatileUpdate") // under the monitor
    public void close() {
      synchronized (WrittenKeys.this) {
        if (!closed) {
          closed = true;
          if (--open == 0 && !written.isEmpty()) {
            written.clear();
          }
        }
      }
    }
  }
}
