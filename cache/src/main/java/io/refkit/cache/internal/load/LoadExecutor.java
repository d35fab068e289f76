package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.access.Writes;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.stats.FailureLog;
import io.refkit.core.internal.work.BlockingJobs;
import io.refkit.core.internal.work.WorkQueue;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** Where a cache's refreshes and asynchronous loads run: the user's executor, or our workers. */
public final class LoadExecutor {
  final Executor executor;
  private final Writes<?, ?> writes;
  final @Nullable WorkQueue queue;

  /** Chooses the executor of a cache. */
  public LoadExecutor(Settings<?, ?> settings, Writes<?, ?> writes, FailureLog log) {
    this.writes = writes;
    Executor users = settings.executor;
    queue = users == null ? settings.pipeline().newWorkQueue(log.toString()) : null;
    executor = users == null ? new Own(new BlockingJobs(requireNonNull(queue))) : users;
  }

  /** Slows a caller, who must hold no key, if our workers or the listener are behind. */
  void pace() {
    writes.pace();
    if (queue != null) {
      queue.paceIfFull();
    }
  }

  private record Own(BlockingJobs jobs) implements Executor {
    /** The entry, the future and its callbacks, and a small key. */
    private static final long LOAD_BYTES = 384;

    @Override
    public void execute(Runnable load) {
      jobs.execute(load, LOAD_BYTES);
    }
  }
}
