package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.claim.Claim;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** A claim on a cache's key, which a writer can take away for as long as its owner only loads. */
final class Turn<K, V> extends Claim {
  private enum Phase {
    LOADING,
    WRITING,
    VOID
  }

  final K key;
  private final AtomicReference<Phase> phase;

  /** What the load gave, for its waiters. Written before the release. */
  @Nullable V loaded;

  Turn(K key, boolean loading) {
    this.key = requireNonNull(key, "key");
    this.phase = new AtomicReference<>(loading ? Phase.LOADING : Phase.WRITING);
  }

  /** The owner's step from loading to storing. Returns false if the load has been made void. */
  boolean startWriting() {
    return phase.compareAndSet(Phase.LOADING, Phase.WRITING);
  }

  /** Keeps a load from storing its result. Returns false if this turn is writing. */
  boolean makeVoid() {
    return phase.compareAndExchange(Phase.LOADING, Phase.VOID) != Phase.WRITING;
  }
}
