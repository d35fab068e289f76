package io.refkit.core.internal.walk;

import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.work.ThreadSource;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Runs reads that take the monitor of a user's object, on a thread of its own. Any thread may call
 * it.
 *
 * <p>A walk reaches objects that its caller knows nothing of. If it took their monitors, it could
 * deadlock with a thread that holds one and waits for the caller's load. There is no way to try a
 * monitor, so this thread takes it, and the caller stops waiting if the thread stays blocked.
 */
final class LockedReader implements Runnable {
  /** Longer than a monitor is held for an ordinary call, and short for a put that is held up. */
  private static final long BLOCKED_NANOS = 20_000_000;

  /** The bound for a reader that is not blocked, but gets no processor. */
  private static final long LONGEST_WAIT_NANOS = 2_000_000_000;

  private static final long IDLE_NANOS = 1_000_000_000;

  private static final LockedReader SHARED = new LockedReader();

  private final Runnable shutdown =
      new Runnable() {
        @Override
        public void run() {
          stop();
        }
      };

  // This object's monitor guards the queue, and the writes of the thread.
  private final Queue<Request> queue = new ArrayDeque<>();
  private volatile @Nullable Thread thread;
  private volatile @Nullable Request running;

  private LockedReader() {}

  /** Runs a read and waits for it. If a monitor stays taken, the read may end later, or never. */
  static void execute(Runnable read) {
    SHARED.submitAndWait(new Request(read));
  }

  private void submitAndWait(Request request) {
    if (isStuck()) {
      return;
    }
    submit(request);
    boolean interrupted = false;
    long start = System.nanoTime();
    while (!request.done && !isStuck() && System.nanoTime() - start < LONGEST_WAIT_NANOS) {
      interrupted |= Thread.interrupted();
      LockSupport.parkNanos(this, BLOCKED_NANOS);
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    if (!request.done) {
      synchronized (this) {
        queue.remove(request);
      }
    }
  }

  private boolean isStuck() {
    Request request = running;
    Thread reader = thread;
    return request != null
        && reader != null
        && System.nanoTime() - request.started >= BLOCKED_NANOS / 2
        && reader.getState() != Thread.State.RUNNABLE
        && running == request;
  }

  private synchronized void submit(Request request) {
    if (thread == null) {
      Pipeline.of(RefHandler.shared()).onSuspend(shutdown);
      thread = new ThreadSource("refkit-reader", null).startHandler(this);
    }
    queue.add(request);
    LockSupport.unpark(thread);
  }

  @Override
  public void run() {
    long idleSince = System.nanoTime();
    while (true) {
      synchronized (this) {
        if (thread != Thread.currentThread()) {
          return;
        } else if (queue.isEmpty() && System.nanoTime() - idleSince >= IDLE_NANOS) {
          thread = null;
          return;
        }
      }
      if (runNext()) {
        idleSince = System.nanoTime();
      } else {
        Thread.interrupted();
        LockSupport.parkNanos(this, IDLE_NANOS);
      }
    }
  }

  /** A method of its own, so that no request stays on the stack of the idle thread. */
  private boolean runNext() {
    Request request;
    synchronized (this) {
      request = queue.poll();
    }
    if (request == null) {
      return false;
    }
    request.started = System.nanoTime();
    running = request;
    try {
      request.read.run();
    } catch (RuntimeException | Error failed) {
      // Such as for want of heap. The caller finds no result, and guesses.
    }
    running = null;
    request.done = true;
    LockSupport.unpark(request.caller);
    return true;
  }

  private void stop() {
    Thread last;
    synchronized (this) {
      last = thread;
      thread = null;
    }
    LockSupport.unpark(last);
    ThreadSource.join(last, LONGEST_WAIT_NANOS);
  }

  private static final class Request {
    final Thread caller = Thread.currentThread();
    final Runnable read;

    /** Published by the write of {@code running}. */
    long started;

    volatile boolean done;

    Request(Runnable read) {
      this.read = read;
    }
  }
}
