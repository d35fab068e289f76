package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.store.Store;
import io.refkit.core.internal.work.BlockingJobs;
import io.refkit.core.internal.work.WorkQueue;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** Where a cache's refreshes and asynchronous loads run: the user's executor, or our workers. */
public final class LoadExecutor {
  final Executor executor;
  private final Store<?, ?> store;
  private final @Nullable WorkQueue queue;

  /** Chooses the executor of a store. */
  public LoadExecutor(Store<?, ?> store) {
    this.store = store;
    Executor users = store.settings.executor;
    queue = users == null ? store.pipeline.newWorkQueue(store.toString()) : null;
    executor = users == null ? new Own(new BlockingJobs(requireNonNull(queue))) : users;
  }

  /** Slows a caller, who must hold no key, if our workers or the listener are behind. */
  void pace() {
    store.pace();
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
