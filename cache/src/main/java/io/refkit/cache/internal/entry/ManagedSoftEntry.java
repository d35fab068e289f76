package io.refkit.cache.internal.entry;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import org.jspecify.annotations.Nullable;

/** A soft entry under a handler whose soft policy is not the JVM's, such as a simulated one. */
public class ManagedSoftEntry extends TimedObjectEntry {
  private final SoftContent soft;

  @GuardedBy("this")
  private @Nullable Object pinned;

  /** Creates an entry. */
  @SuppressWarnings("this-escape") // the hook only keeps the reference
  public ManagedSoftEntry(Owner owner, @Nullable Object strongKey, int hash, Object content) {
    super(strongKey, hash);
    this.soft = new SoftContent(owner, this, content);
  }

  @Override
  public @Nullable Object content() {
    return soft.content();
  }

  @Override
  public boolean isCollected() {
    return soft.isCollected();
  }

  @Override
  public synchronized boolean markRemoved(Owner owner) {
    super.markRemoved(owner);
    return unpin(owner);
  }

  @Override
  public synchronized boolean isPinned(Owner owner) {
    return pinned != null;
  }

  @Override
  public synchronized boolean pin(Owner owner, Object content) {
    boolean free = pinned == null && !isRemoved();
    pinned = free ? content : pinned;
    return free;
  }

  @Override
  public synchronized boolean unpin(Owner owner) {
    boolean was = pinned != null;
    pinned = null;
    return was;
  }
}
