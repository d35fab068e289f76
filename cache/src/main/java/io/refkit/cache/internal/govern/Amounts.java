package io.refkit.cache.internal.govern;

/**
 * An amount of each thing that caches compete for.
 *
 * @param bytes bytes in all
 * @param strong those of them in keys and structures, which the collector cannot drop and the limit
 *     on overhead counts
 * @param direct those of them in entries that hold direct buffers
 * @param classes the number of entries that keep classes loaded
 */
public record Amounts(long bytes, long strong, long direct, long classes) {
  /** Nothing. */
  public static final Amounts NONE = new Amounts(0, 0, 0, 0);

  /** Returns the sums. */
  public Amounts plus(Amounts other) {
    return new Amounts(
        bytes + other.bytes, strong + other.strong, direct + other.direct, classes + other.classes);
  }

  /** Returns by how much each amount exceeds the other's, or 0. */
  Amounts beyond(Amounts other) {
    return new Amounts(
        Math.max(0, bytes - other.bytes),
        Math.max(0, strong - other.strong),
        Math.max(0, direct - other.direct),
        Math.max(0, classes - other.classes));
  }

  Amounts atMost(Amounts other) {
    return new Amounts(
        Math.min(bytes, other.bytes),
        Math.min(strong, other.strong),
        Math.min(direct, other.direct),
        Math.min(classes, other.classes));
  }

  /** Returns the same mix with this many bytes in all. */
  Amounts scaledTo(long total) {
    double factor = (double) total / Math.max(1, bytes);
    return new Amounts(
        total,
        (long) Math.ceil(strong * factor),
        (long) Math.ceil(direct * factor),
        (long) Math.ceil(classes * factor));
  }

  /** Returns whether these bytes fit. Every write asks, so it takes no object. */
  public boolean covers(long inAll, long ofStrong, long ofDirect) {
    return inAll <= bytes && ofStrong <= strong && ofDirect <= direct;
  }

  /** Returns whether any amount differs from the other's by more than a part of that. */
  boolean differsFrom(Amounts other, double part) {
    return Math.abs(bytes - other.bytes) > part * other.bytes
        || Math.abs(strong - other.strong) > part * other.strong
        || Math.abs(direct - other.direct) > part * other.direct
        || Math.abs(classes - other.classes) > part * other.classes;
  }

  /** Returns whether no amount exceeds the other's. */
  public boolean fitsIn(Amounts other) {
    return bytes <= other.bytes
        && strong <= other.strong
        && direct <= other.direct
        && classes <= other.classes;
  }
}
