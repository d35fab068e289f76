package io.refkit.cache.internal.entry;

import org.jspecify.annotations.Nullable;

/** The fields of an entry that is not itself a reference. */
public abstract class ObjectEntry implements Entry {
  /** The key, or null if that is in the content. */
  public final @Nullable Object strongKey;

  private final int hash;

  // Readers write these two without order. A lost update only blurs a heuristic.
  private char stamp;
  private byte history;

  private byte traits;
  private char size;
  private volatile boolean removed;

  ObjectEntry(@Nullable Object strongKey, int hash) {
    this.strongKey = strongKey;
    this.hash = hash;
  }

  @Override
  public final @Nullable Object key() {
    return strongKey != null ? strongKey : Box.keyOf(content());
  }

  @Override
  public final boolean hasSoftKey() {
    return strongKey == null;
  }

  @Override
  public boolean isCollected() {
    return false;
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
  public long strongSize() {
    return 0;
  }

  @Override
  public void resize(long inAll, long strong) {
    size = CompactSize.encode(inAll);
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
    return removed;
  }

  @Override
  public boolean markRemoved(Owner owner) {
    removed = true;
    return false;
  }
}
