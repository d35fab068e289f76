package io.refkit.cache.internal.access;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.govern.Governed.Touch;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import io.refkit.core.internal.sensor.Management;
import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the JVM from clearing a cache's values for their age. Any thread may make a request, and
 * the maintenance carries it out.
 */
final class SoftValueKeeper {
  // A batch is strongly reachable while it is filled, so it is small.
  private static final int BATCH_VALUES = 256;
  private static final long BATCH_BYTES = 1 << 20;

  private final Table table;
  private volatile @Nullable List<SoftReference<List<Object>>> held;

  @GuardedBy("this")
  private @Nullable Touch requested;

  SoftValueKeeper(Table table) {
    this.table = table;
  }

  synchronized void request(Touch touch) {
    requested = touch;
  }

  private synchronized @Nullable Touch takeRequest() {
    Touch touch = requested;
    requested = null;
    return touch;
  }

  boolean isHolding() {
    return held != null;
  }

  /** Does what was last requested, if anything. */
  void run() {
    Touch touch = takeRequest();
    if (touch == null) {
      return;
    }
    held = null;
    List<SoftReference<List<Object>>> batches = new ArrayList<>();
    List<Object> batch = new ArrayList<>();
    long bytes = 0;
    Cursor all = new Cursor(table);
    for (Node node; (node = all.next()) != null; ) {
      // An evicted value must be collected as soon as the program drops it.
      if (!(node instanceof Entry entry) || !entry.occupiesQuota()) {
        continue;
      }
      Object content = entry.content(); // the read resets its age
      // A held value outlives its removal by one collection, which may be the only one that the
      // JVM runs before it fails to allocate a buffer or a class.
      if (content != null
          && touch == Touch.READ_AND_HOLD
          && !entry.has(Entry.DIRECT | Entry.CLASSES)) {
        batch.add(content);
        bytes += entry.size();
      }
      if (batch.size() >= BATCH_VALUES || bytes >= BATCH_BYTES) {
        batches.add(new SoftReference<>(batch));
        batch = new ArrayList<>();
        bytes = 0;
        touch = Management.hasRoom() ? touch : Touch.READ;
      }
    }
    if (!batch.isEmpty()) {
      batches.add(new SoftReference<>(batch));
    }
    held = batches.isEmpty() ? null : batches;
  }
}
