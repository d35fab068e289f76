package io.refkit.cache.internal.access;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Box;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.RetainedEntry;
import io.refkit.cache.internal.entry.StaleEntry;
import io.refkit.cache.internal.ledger.Ledger;
import org.jspecify.annotations.Nullable;

/** Decides what stays of an entry that is evicted or has expired. Any thread may call it. */
final class Successors {
  /**
   * A value that is retained under so many keys is a constant, such as {@code Optional.empty()}. It
   * is never collected, so its entries would pile up.
   */
  private static final int MOST_KEYS_OF_A_VALUE = 64;

  private final Entry.Owner owner;
  private final Ledger ledger;
  private final boolean retains;
  private final boolean keepsStale;

  Successors(Settings<?, ?> settings, Entry.Owner owner, Ledger ledger) {
    this.owner = owner;
    this.ledger = ledger;
    this.retains = settings.keepWhileInUse;
    this.keepsStale = settings.staleIfError != null;
  }

  /** Returns the entry that takes this one's place, or null. */
  @Nullable Entry of(Entry entry, Object content, RemovalCause cause) {
    if (entry instanceof StaleEntry) {
      return null;
    } else if (cause == RemovalCause.EXPIRED && keepsStale && entry.occupiesQuota()) {
      return new StaleEntry(owner, entry, content);
    } else if (cause == RemovalCause.SIZE && retains && !(content instanceof Box)) {
      synchronized (ledger) {
        if (ledger.retainedCopies(content) >= MOST_KEYS_OF_A_VALUE) {
          return null;
        }
      }
      return new RetainedEntry(owner, entry, content);
    }
    return null;
  }
}
