package io.refkit.cache.internal.entry;

import io.refkit.core.internal.pipeline.JvmSoftHook;
import java.util.concurrent.atomic.AtomicReferenceFieldUpdater;
import org.jspecify.annotations.Nullable;

/** An entry that is itself the soft reference to its content: 56 bytes with compressed pointers. */
public class SoftEntry extends JvmSoftHook<Object> implements Entry {
  private static final AtomicReferenceFieldUpdater<SoftEntry, Object> LINK =
      AtomicReferenceFieldUpdater.newUpdater(SoftEntry.class, Object.class, "link");

  /** The key, or null if that is in the content. */
  public final @Nullable Object strongKey;

  private final int hash;

  /** The owner while it is in the cache, the content while it is pinned, and null once removed. */
  private volatile @Nullable Object link;

  // Readers write these two without order. A lost update only blurs a heuristic.
  private char stamp;
  private byte history;

  private byte traits;
  private char size;
  private char strongSize;

  /** Creates an entry. */
  @SuppressWarnings("this-escape") // the updater only sets the field
  public SoftEntry(Owner owner, @Nullable Object strongKey, int hash, Object content) {
    super(content, owner.pipeline);
    this.strongKey = strongKey;
    this.hash = hash;
    LINK.lazySet(this, owner);
  }

  @Override
  public final @Nullable Object content() {
    return get();
  }

  @Override
  public final boolean isCollected() {
    return refersTo(null);
  }

  @Override
  public final @Nullable Object key() {
    return strongKey != null ? strongKey : Box.keyOf(get());
  }

  @Override
  public final boolean hasSoftKey() {
    return strongKey == null;
  }

  @Override
  public final int hash() {
    return hash;
  }

  @Override
  public final long size() {
    return CompactSize.decode(size);
  }

  @Override
  public final long strongSize() {
    return CompactSize.decode(strongSize);
  }

  @Override
  public final void resize(long inAll, long strong) {
    size = CompactSize.encode(inAll);
    strongSize = CompactSize.encode(strong);
  }

  @Override
  public final int traits() {
    return traits & 0xFF;
  }

  @Override
  public final void traits(int bits) {
    traits = (byte) bits;
  }

  @Override
  public final int stamp() {
    return stamp;
  }

  @Override
  public final int history() {
    return history;
  }

  @Override
  public final void mark(int newStamp, int newHistory) {
    stamp = (char) newStamp;
    history = (byte) newHistory;
  }

  @Override
  public final boolean isRemoved() {
    return link == null;
  }

  @Override
  public final boolean markRemoved(Owner owner) {
    Object seen = LINK.getAndSet(this, null);
    return seen != owner && seen != null;
  }

  @Override
  public final boolean isPinned(Owner owner) {
    Object seen = link;
    return seen != owner && seen != null;
  }

  @Override
  public final boolean pin(Owner owner, Object content) {
    return LINK.compareAndSet(this, owner, content);
  }

  @Override
  public final boolean unpin(Owner owner) {
    Object seen = link;
    return seen != owner && seen != null && LINK.compareAndSet(this, seen, owner);
  }

  @Override
  public final boolean onCollected() {
    return link instanceof Owner owner && owner.collected(this);
  }
}
