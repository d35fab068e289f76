package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.access.EntrySizer;
import io.refkit.cache.internal.access.Writes;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.size.Size;
import io.refkit.cache.internal.stats.FailureLog;
import io.refkit.core.internal.work.BlockingJobs;
import io.refkit.core.internal.work.WorkQueue;
import java.util.Collection;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Where a cache's refreshes and asynchronous loads run: the user's executor, or our workers. */
final class LoadExecutor<K> {
  /** A load's entry, its futures and their callbacks, without its key. */
  static final long LOAD_BYTES = 640;

  /** Null if the cache has the user's executor. */
  final @Nullable WorkQueue queue;

  private final @Nullable BlockingJobs jobs;
  private final @Nullable Executor users;
  private final Writes<K, ?> writes;
  private final EntrySizer<K, ?> sizer;

  LoadExecutor(
      Settings<K, ?> settings, Writes<K, ?> writes, EntrySizer<K, ?> sizer, FailureLog log) {
    this.writes = writes;
    this.sizer = sizer;
    this.users = settings.executor;
    this.queue = users == null ? settings.pipeline().newWorkQueue(log.toString()) : null;
    this.jobs = queue == null ? null : new BlockingJobs(queue);
  }

  /** Returns the bytes that a pending load of this key keeps alive. */
  long bytesOf(K key) {
    return LOAD_BYTES + Size.bytes(sizer.ofKey(key, requireNonNull(key).hashCode()));
  }

  /** Returns the executor for a load of these keys. */
  Executor forKeys(Collection<K> keys) {
    if (users != null) {
      return users;
    }
    long bytes = 0;
    for (K key : keys) {
      bytes += bytesOf(key);
    }
    return retaining(bytes);
  }

  /** Returns the executor for a load that keeps so many bytes alive. */
  Executor retaining(long bytes) {
    return users != null ? users : new OneLoad(requireNonNull(jobs), bytes);
  }

  /** Slows a caller, who must hold no key, if the loads or notifications threaten the heap. */
  void pace() {
    writes.paceIfFull();
    if (queue != null) {
      queue.paceIfFull();
    }
  }

  /**
   * Moves a queued load ahead if the caller, who may wait for it, is a load too. Otherwise every
   * load between the two might need a thread before it could start.
   */
  static void promote(@Nullable Executor executor) {
    if (executor instanceof OneLoad load && BlockingJobs.isInsideJob()) {
      load.promote();
    }
  }

  /** Runs the jobs of one load. The first is charged its bytes, and can be promoted. */
  private static final class OneLoad implements Executor {
    private final BlockingJobs jobs;
    private final long bytes;
    private final AtomicBoolean used = new AtomicBoolean();
    private final AtomicBoolean promoted = new AtomicBoolean();
    private final AtomicReference<@Nullable Runnable> first = new AtomicReference<>();

    OneLoad(BlockingJobs jobs, long bytes) {
      this.jobs = jobs;
      this.bytes = bytes;
    }

    @Override
    public void execute(Runnable job) {
      requireNonNull(job, "job");
      if (used.compareAndSet(false, true)) {
        first.set(job);
        jobs.execute(this::runFirst, bytes);
      } else {
        jobs.execute(job, 0);
      }
    }

    void promote() {
      if (first.get() != null && promoted.compareAndSet(false, true)) {
        jobs.execute(this::runFirst, 0); // in the lane of nested jobs
      }
    }

    private void runFirst() {
      Runnable job = first.getAndSet(null);
      if (job != null) {
        job.run();
      }
    }
  }
}
