package io.refkit.core.internal.pipeline;

import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/** The real collector, which finds refs by itself and puts them in the pipeline's inbox. */
public final class JvmCollector implements Collector {
  private final @Nullable SoftRule rule;
  private final @Nullable SoftSweeper sweeper;

  /** Creates a collector that applies the rule, or with null the JVM's own. */
  public JvmCollector(@Nullable SoftRule rule) {
    this.rule = rule;
    this.sweeper = rule == null || rule.equals(SoftRule.NEVER) ? null : new SoftSweeper(rule);
  }

  @Override
  public void watch(Reference<?> ref, Object referent) {}

  @Override
  public void noteField(Object holder, @Nullable Object value) {}

  @Override
  public KeepAlive keepAlive(HookHost host, Reference<?> ref, Object referent) {
    if (sweeper != null) {
      return sweeper.keepAlive(host, referent);
    }
    return rule == null ? KeepAlive.byJvm(referent) : KeepAlive.NONE;
  }

  @Override
  public boolean leavesSoftToJvm() {
    return rule == null;
  }

  @Override
  public @Nullable Reference<?> pollPending() {
    return null;
  }

  @Override
  public int pendingCount() {
    return 0;
  }

  @Override
  public void collect() {
    System.gc();
  }
}
