package io.refkit.cache.internal.entry;

/** A size in 16 bits: 11 digits and an exponent, so it is at most a thousandth too large. */
public final class CompactSize {
  private static final int DIGITS = 11;

  private CompactSize() {}

  /** Returns the size that an entry reports after it was given this one. */
  public static long round(long size) {
    return decode(encode(size));
  }

  static char encode(long size) {
    if (size >>> DIGITS == 0) {
      return (char) size;
    }
    int shift = 64 - Long.numberOfLeadingZeros(size) - DIGITS;
    long digits = (size + (1L << shift) - 1) >>> shift;
    if (digits >>> DIGITS != 0) {
      digits >>>= 1;
      shift++;
    }
    return (char) Math.min(Character.MAX_VALUE, (long) shift << DIGITS | digits);
  }

  static long decode(char size) {
    return (long) (size & ((1 << DIGITS) - 1)) << (size >>> DIGITS);
  }
}
