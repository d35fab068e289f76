package io.refkit.core.internal.work;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.util.concurrent.ThreadFactory;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Starts a handler's threads, so that they take nothing over from whoever happened to need them.
 */
public final class ThreadSource {
  private final String name;
  private final @Nullable ThreadFactory factory;
  private final AtomicInteger workers = new AtomicInteger();

  /** Creates a source that uses the user's factory if there is one. */
  public ThreadSource(String name, @Nullable ThreadFactory factory) {
    this.name = name;
    this.factory = factory;
  }

  /** Starts the handler's thread. */
  public Thread startHandler(Runnable body) {
    return start(body, name, Thread.MAX_PRIORITY);
  }

  void startWorker(Runnable body) {
    start(body, name + "-worker-" + workers.incrementAndGet(), Thread.NORM_PRIORITY);
  }

  // Before JDK 24 a new thread records its creator's stack of protection domains, and with them
  // their class loaders. A privileged block is the only way to cut that stack short.
  @SuppressWarnings("removal")
  private Thread start(Runnable body, String threadName, int priority) {
    Thread thread;
    if (factory != null) {
      thread = requireNonNull(factory.newThread(body), "The thread factory returned null");
    } else if (Runtime.version().feature() < 24) {
      thread =
          java.security.AccessController.doPrivileged(
              new java.security.PrivilegedAction<Thread>() { // a first lambda is slow to link
                @Override
                public Thread run() {
                  return create(body, threadName, priority);
                }
              });
    } else {
      thread = create(body, threadName, priority);
    }
    thread.start();
    return thread;
  }

  @SuppressWarnings("ThreadPriorityCheck")
  private static Thread create(Runnable body, String name, int priority) {
    ThreadGroup root = Thread.currentThread().getThreadGroup();
    while (root.getParent() != null) { // the caller's group may be of the caller's own class
      root = root.getParent();
    }
    Thread thread = new Thread(root, body, name, 0, /* inheritThreadLocals= */ false);
    thread.setContextClassLoader(null);
    thread.setDaemon(true);
    thread.setPriority(priority);
    return thread;
  }

  /** Waits a limited time for another thread to end. An interrupt is kept for later. */
  public static void join(@Nullable Thread thread, long nanos) {
    if (thread == null || thread == Thread.currentThread()) {
      return;
    }
    boolean interrupted = false;
    long start = System.nanoTime();
    for (long left = nanos;
        left > 0 && thread.isAlive();
        left = nanos - (System.nanoTime() - start)) {
      try {
        NANOSECONDS.timedJoin(thread, left);
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
