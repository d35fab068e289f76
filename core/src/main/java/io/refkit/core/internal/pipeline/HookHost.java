package io.refkit.core.internal.pipeline;

import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;

/** What hooks and soft policies need of a handler. Any thread may call it. */
public interface HookHost {
  /** Returns the JDK queue for a new ref, and starts the handler's thread if necessary. */
  ReferenceQueue<Object> inbox();

  /** Registers a new ref with the collector. */
  void watch(Reference<?> ref, Object referent);

  /** Runs a task, which must not block or call user code, on the handler after a delay. */
  void schedule(Runnable task, long delayNanos);
}
