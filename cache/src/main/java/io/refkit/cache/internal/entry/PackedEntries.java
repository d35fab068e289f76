package io.refkit.cache.internal.entry;

import org.jspecify.annotations.Nullable;

/**
 * The entries whose value is {@link Packed}, one for each way to hold a content. Their type tells
 * the ledger their state even after the content has been collected.
 */
public final class PackedEntries {
  private PackedEntries() {}

  /** The packed form of a {@link SoftEntry}. */
  public static final class Soft extends SoftEntry {
    /** Creates an entry. */
    public Soft(Owner owner, @Nullable Object strongKey, int hash, Object content) {
      super(owner, strongKey, hash, content);
    }

    @Override
    public boolean isPacked() {
      return true;
    }
  }

  /** The packed form of a {@link TimedSoftEntry}. */
  public static final class TimedSoft extends TimedSoftEntry {
    /** Creates an entry. */
    public TimedSoft(Owner owner, @Nullable Object strongKey, int hash, Object content) {
      super(owner, strongKey, hash, content);
    }

    @Override
    public boolean isPacked() {
      return true;
    }
  }

  /** The packed form of a {@link ManagedSoftEntry}. */
  public static final class ManagedSoft extends ManagedSoftEntry {
    /** Creates an entry. */
    public ManagedSoft(Owner owner, @Nullable Object strongKey, int hash, Object content) {
      super(owner, strongKey, hash, content);
    }

    @Override
    public boolean isPacked() {
      return true;
    }
  }

  /** The packed form of an entry that holds its value strongly, with or without times. */
  public static final class Strong extends TimedStrongEntry {
    /** Creates an entry. */
    public Strong(Object key, int hash, Object content) {
      super(key, hash, content);
    }

    @Override
    public boolean isPacked() {
      return true;
    }
  }
}
