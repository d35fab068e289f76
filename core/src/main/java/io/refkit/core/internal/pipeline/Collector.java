package io.refkit.core.internal.pipeline;

import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/** What differs between the JVM's collector and a simulated one. Any thread may call it. */
public interface Collector {
  /** Learns of a new ref. */
  void watch(Reference<?> ref, Object referent);

  /** Learns what a library object holds, or null for nothing. An object has one such field. */
  void noteField(Object holder, @Nullable Object value);

  /** Makes a watched weak ref soft. */
  KeepAlive keepAlive(HookHost host, Reference<?> ref, Object referent);

  /** Returns whether a plain JDK soft reference does what the soft policy asks. */
  boolean leavesSoftToJvm();

  /** Takes a ref that this collector has cleared and that is not in the pipeline's inbox. */
  @Nullable Reference<?> pollPending();

  /** Returns how many refs {@link #pollPending} has to give. */
  int pendingCount();

  /** Asks for a collection. */
  void collect();
}
