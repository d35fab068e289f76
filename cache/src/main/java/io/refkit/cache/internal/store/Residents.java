package io.refkit.cache.internal.store;

import io.refkit.cache.internal.evict.Population;
import io.refkit.cache.internal.evict.Stamps;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Sampler;
import org.jspecify.annotations.Nullable;

/** The entries that take room, as the policy samples them. The evictor's monitor guards it. */
final class Residents implements Population<Entry> {
  /** How many nodes one try looks at, where most are claims, shed or of no interest. */
  private static final int LOOKS = 64;

  private final Store<?, ?> store;
  private final Account account;
  private final InsertBuffer inserts;
  private final Sampler sampler;

  /** If not 0, only entries with one of these flags are of interest. */
  int only;

  Residents(Store<?, ?> store, Account account, InsertBuffer inserts) {
    this.store = store;
    this.inserts = inserts;
    this.account = account;
    this.sampler = new Sampler(store.table);
  }

  @Override
  public long size() {
    return account.entries;
  }

  @Override
  public long bytes() {
    return account.bytes;
  }

  @Override
  public @Nullable Entry sample() {
    for (int i = 0; i < LOOKS; i++) {
      Node node = sampler.next();
      if (node == null) {
        return null;
      } else if (node instanceof Entry entry
          && !entry.has(Entry.WEIGHTLESS)
          && (only == 0 || entry.has(only))
          && !mayBeBuffered(entry)) {
        if (entry.isPinned(store)) {
          store.pins.review(entry);
        }
        return entry;
      }
    }
    return null;
  }

  private boolean mayBeBuffered(Entry entry) {
    return inserts.isOn() && entry.stamp == Stamps.unread(store.reads.now);
  }
}
