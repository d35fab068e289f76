package io.refkit.cache.internal.entry;

import io.refkit.cache.internal.claim.Claim;
import io.refkit.cache.internal.table.Node;
import org.jspecify.annotations.Nullable;

/**
 * Takes an entry's place in the table while a user's function works on its key. Readers look
 * through it to the entry, and nothing can evict that meanwhile.
 */
public final class KeyClaim extends Claim implements Node {
  /** Whether its owner only loads, so that an unconditional write may take its place. */
  public final boolean loading;

  private final Object key;
  private final int hash;

  /** The entry whose place it has. Set before it is in the table. */
  public @Nullable Entry previous;

  /** What a load gave, for its waiters. Written before the release. */
  public @Nullable Object result;

  /**
   * Set by an invalidation that cannot wait, so that the claim leaves its key empty. The claim's
   * monitor makes that atomic with its leaving the table.
   */
  public volatile boolean revoked;

  /** Creates a claim that the calling thread owns. */
  public KeyClaim(Object key, int hash, boolean loading) {
    this.key = key;
    this.hash = hash;
    this.loading = loading;
  }

  /** Returns the entry that a reader sees in a node, if any. */
  public static @Nullable Entry entryOf(@Nullable Node node) {
    // By their classes: before JDK 23, threads that test for interfaces contend on the class.
    if (node instanceof SoftEntry soft) {
      return soft;
    } else if (node instanceof KeyClaim claim) {
      return claim.revoked || claim.previous instanceof StaleEntry ? null : claim.previous;
    }
    return node instanceof StaleEntry ? null : (ObjectEntry) node;
  }

  /** Returns the stale entry that a node is, or that a load of its key has set aside. */
  public static @Nullable StaleEntry staleOf(@Nullable Node node) {
    Node entry = node instanceof KeyClaim claim ? (claim.revoked ? null : claim.previous) : node;
    if (entry instanceof LoadingEntry loading) {
      return loading.stale;
    }
    return entry instanceof StaleEntry stale ? stale : null;
  }

  @Override
  public int hash() {
    return hash;
  }

  @Override
  public Object key() {
    return key;
  }

  @Override
  public boolean isCounted() {
    return previous != null && previous.isCounted();
  }
}
