package io.refkit.cache.internal.govern;

/**
 * What all caches together may hold.
 *
 * @param total the amounts
 * @param limit what sets the bytes
 * @param directLimit what sets the bytes of direct buffers
 * @param pinLimit the bytes of the values that may be pinned
 */
record Supply(Amounts total, Limit limit, Limit directLimit, long pinLimit) {
  /** Returns this supply under the user's cap. */
  Supply cappedAt(long cap) {
    return new Supply(
        total.atMost(new Amounts(cap, cap, cap, Long.MAX_VALUE)),
        cap <= total.bytes() ? Limit.BUDGET : limit,
        cap <= total.direct() ? Limit.BUDGET : directLimit,
        pinLimit);
  }

  /** Returns what is left of it. */
  Supply less(Amounts taken, long pins) {
    return new Supply(total.beyond(taken), limit, directLimit, Math.max(0, pinLimit - pins));
  }
}
