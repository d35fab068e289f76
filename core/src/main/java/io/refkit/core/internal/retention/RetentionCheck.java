package io.refkit.core.internal.retention;

import io.refkit.core.internal.pipeline.Pipeline;

/**
 * Samples the entries of one map or cleaner, and has the handler's workers search them for a strong
 * path to their own weak targets. Any thread may call it.
 */
public final class RetentionCheck {
  /** The first 32 entries of each second are taken, and 100 to 150 of a million. */
  private static final int STEP = 8;

  final Wording wording;
  private final Watchlist watchlist;
  private final Sampler sampler = new Sampler(STEP);

  /** Creates a check. It starts nothing. */
  public RetentionCheck(Wording wording, Pipeline pipeline) {
    this.wording = wording;
    this.watchlist = Watchlist.of(pipeline);
  }

  /** Returns whether a hot path need not offer an entry with this hash. It is cheaper to ask. */
  public boolean skips(int hash) {
    return sampler.skips(watchlist.round, hash);
  }

  /**
   * Offers an entry that was added or overwritten. The caller holds none of the library's locks. It
   * never throws, and allocates only for an entry that it takes.
   *
   * @param target the weak key, or the owner
   */
  public void offer(Retainer entry, Object target) {
    try {
      if (sampler.takes(watchlist.round)) {
        watchlist.add(sampler, wording, entry, target);
      }
    } catch (RuntimeException | VirtualMachineError skipped) {
      // Without heap, stack or a thread for it, one sample is lost.
    }
  }
}
