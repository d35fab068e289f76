package io.refkit.cache.internal.entry;

import org.jspecify.annotations.Nullable;

/**
 * An expired entry that may stand in for a load that fails. Only loads see it. Its listeners have
 * been notified of the expiry, so it leaves without another notification.
 */
public final class StaleEntry extends TimedObjectEntry {
  /** The loads' record of this key's failures, or null. A successor takes it over. */
  public volatile @Nullable Object backoff;

  private final SoftContent soft;
  private final boolean packed;

  /** Creates the successor of an expired entry, or of a stale one that a failed load replaced. */
  public StaleEntry(Owner owner, Entry expired, Object content) {
    super(expired.hasSoftKey() ? null : expired.key(), expired.hash());
    this.soft = new SoftContent(owner, this, content);
    this.packed = Box.valueOf(content) instanceof Packed;
    this.backoff = expired instanceof StaleEntry earlier ? earlier.backoff : null;
    resize(expired.size(), expired.strongSize());
    traits(expired.traits() & (GUESSED | DIRECT | CLASSES));
    mark(expired.stamp(), expired.history());
    copyTimes(expired);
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
  public boolean isPacked() {
    return packed;
  }

  @Override
  public boolean isCounted() {
    return false;
  }
}
