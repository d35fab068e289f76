package io.refkit.cache.internal.pack;

import io.refkit.cache.internal.access.GovernedCache;
import io.refkit.cache.internal.access.Sums;
import io.refkit.cache.internal.entry.Entry;

/** Packs entries as pressure would, at a moment that a test chooses. */
public final class Packings {
  private Packings() {}

  /** Packs the key's entry, if it holds an object. */
  public static void pack(GovernedCache cache, Object key) {
    if (Sums.node(cache, key) instanceof Entry entry
        && entry.occupiesQuota()
        && !entry.isPacked()) {
      ((Packer) cache.packing).pack(entry, false);
    }
  }
}
