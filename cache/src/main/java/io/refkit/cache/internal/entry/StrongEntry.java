package io.refkit.cache.internal.entry;

import java.util.concurrent.atomic.AtomicReferenceFieldUpdater;

/** An entry that holds its value strongly, and can be overwritten in place: 32 bytes. */
public final class StrongEntry extends ObjectEntry {
  /*
   * Writers check by an entry's identity that its key has not changed, which an overwrite in place
   * would defeat. So whoever relies on the value first freezes it, by putting it in a Box. A frozen
   * entry is replaced like any other.
   */

  private static final AtomicReferenceFieldUpdater<StrongEntry, Object> CONTENT =
      AtomicReferenceFieldUpdater.newUpdater(StrongEntry.class, Object.class, "content");

  @SuppressWarnings("NullAway.Init") // set through the updater, which needs no fence
  private volatile Object content;

  /** Creates an entry. */
  public StrongEntry(Object key, int hash, Object content) {
    super(key, hash);
    CONTENT.lazySet(this, content);
  }

  @Override
  public Object content() {
    return content;
  }

  /** Replaces the value, and returns false if that is not as expected or is frozen. */
  public boolean overwrite(Object expected, Object value) {
    return CONTENT.compareAndSet(this, expected, value);
  }

  /** Prevents overwrites for good, and returns false if the value is not as expected. */
  public boolean freeze(Object expected) {
    Object seen = content;
    return seen instanceof Box box
        ? box.value() == expected
        : seen == expected && CONTENT.compareAndSet(this, seen, new Box(seen, null, null));
  }
}
