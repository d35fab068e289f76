package io.refkit.cache.internal.entry;

import io.refkit.core.internal.pipeline.SoftHook;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/** The soft reference of an entry that is not one itself. It follows the handler's soft policy. */
final class SoftContent extends SoftHook<Object> {
  private final Entry.Owner owner;
  private final Entry entry;

  /** A simulated collector is told of values and knows no boxes, so there the value is watched. */
  private final @Nullable Box box;

  SoftContent(Entry.Owner owner, Entry entry, Object content) {
    super(owner.pipeline.isReal() ? content : Box.valueOf(content), owner.pipeline);
    this.owner = owner;
    this.entry = entry;
    this.box = !owner.pipeline.isReal() && content instanceof Box boxed ? boxed : null;
    Reference.reachabilityFence(content);
  }

  @Nullable Object content() {
    Object held = value();
    return held == null || box == null ? held : box;
  }

  @Override
  public boolean onCollected() {
    return owner.collected(entry);
  }
}
