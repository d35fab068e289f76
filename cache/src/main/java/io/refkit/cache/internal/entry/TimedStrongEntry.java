package io.refkit.cache.internal.entry;

/** An entry that holds its value strongly, in a cache that expires or refreshes. */
public class TimedStrongEntry extends TimedObjectEntry {
  private final Object content;

  /** Creates an entry. */
  public TimedStrongEntry(Object key, int hash, Object content) {
    super(key, hash);
    this.content = content;
  }

  @Override
  public Object content() {
    return content;
  }
}
