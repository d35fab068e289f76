package io.refkit.cache.internal.stats;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.concurrent.atomic.AtomicLong;

/** The counts of a cache that packs. Any thread may call it. */
public final class PackingStats {
  /** The ratio follows about this many packings. */
  private static final double MEMORY = 1024;

  private final AtomicLong hits = new AtomicLong();
  private final AtomicLong failures = new AtomicLong();

  @GuardedBy("this")
  private double objectBytes;

  @GuardedBy("this")
  private double packedBytes;

  /** Counts a hit that was unpacked, and returns their number. */
  public long hit() {
    return hits.incrementAndGet();
  }

  /** Counts a failure of the codec, and returns their number. */
  public long codecFailed() {
    return failures.incrementAndGet();
  }

  /** Notes the sizes of an entry before and after it was packed. */
  public synchronized void packed(long before, long after) {
    objectBytes += before - objectBytes / MEMORY;
    packedBytes += after - packedBytes / MEMORY;
  }

  /** Returns the hits that were unpacked. */
  public long hits() {
    return hits.get();
  }

  /** Returns the failures of the codec. */
  public long codecFailures() {
    return failures.get();
  }

  /** Returns how many times smaller the recently packed entries became, or 0 if there are none. */
  public synchronized double ratio() {
    return packedBytes == 0 ? 0 : objectBytes / packedBytes;
  }
}
