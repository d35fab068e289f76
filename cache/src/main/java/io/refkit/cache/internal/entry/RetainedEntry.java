package io.refkit.cache.internal.entry;

import io.refkit.core.internal.pipeline.WeakHook;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/** An evicted entry that can still be found by its key while the program holds its value. */
public final class RetainedEntry extends TimedObjectEntry {
  /** The value's identity hash, by which the ledger notices a value that many keys share. */
  public final Integer identity;

  private final WeakHook<Object> weak;

  /** Creates the successor of an evicted entry, whose content is its value. */
  public RetainedEntry(Owner owner, Entry evicted, Object value) {
    super(evicted.key(), evicted.hash());
    this.identity = System.identityHashCode(value);
    this.weak =
        new WeakHook<>(value, owner.pipeline) {
          @Override
          public boolean onCollected() {
            return owner.collected(RetainedEntry.this);
          }
        };
    resize(evicted.size(), 0);
    copyTimes(evicted);
    Reference.reachabilityFence(value);
  }

  @Override
  public @Nullable Object content() {
    return weak.get();
  }

  @Override
  public boolean isCollected() {
    return weak.refersTo(null);
  }

  @Override
  public boolean isCounted() {
    return false;
  }

  @Override
  public boolean occupiesQuota() {
    return false;
  }
}
