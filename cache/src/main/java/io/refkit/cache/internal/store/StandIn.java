package io.refkit.cache.internal.store;

import static java.util.Objects.requireNonNull;

import io.refkit.core.internal.pipeline.SoftHook;
import io.refkit.core.internal.pipeline.WeakHook;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/**
 * Refers to an entry's content where the entry's own soft ref will not do: under a soft policy that
 * is not the JVM's, and weakly for an entry that has been shed.
 */
final class StandIn {
  /** Null if the key is in the content. */
  final @Nullable Object key;

  /** A simulated collector is told of values, and knows no boxes; so here the value is watched. */
  private @Nullable Box box;

  // One of these is set, before the entry is in the table.
  private @Nullable Soft soft;
  private @Nullable Weak weak;

  StandIn(@Nullable Object key) {
    this.key = key;
  }

  void holdSoftly(Object content, Entry entry, Store<?, ?> store) {
    box = !store.pipeline.isReal() && content instanceof Box boxed ? boxed : null;
    soft = new Soft(box == null ? content : box.value(), entry, store);
  }

  void holdWeakly(Object content, Entry entry, Store<?, ?> store) {
    weak = new Weak(content, entry, store);
  }

  @Nullable Object content() {
    Object held = soft != null ? soft.value() : requireNonNull(weak).get();
    return held == null || box == null ? held : box;
  }

  boolean isCollected() {
    return soft != null ? soft.isCollected() : requireNonNull(weak).refersTo(null);
  }

  private static final class Soft extends SoftHook<Object> {
    private final Entry entry;
    private final Store<?, ?> store;

    Soft(Object referent, Entry entry, Store<?, ?> store) {
      super(referent, store.pipeline);
      this.entry = entry;
      this.store = store;
      Reference.reachabilityFence(referent);
    }

    @Override
    public boolean onCollected() {
      return store.removals.collected(entry);
    }
  }

  private static final class Weak extends WeakHook<Object> {
    private final Entry entry;

    Weak(Object referent, Entry entry, Store<?, ?> store) {
      super(referent, store.pipeline);
      this.entry = entry;
      Reference.reachabilityFence(referent);
    }

    @Override
    public boolean onCollected() {
      return entry.onCollected();
    }
  }
}
