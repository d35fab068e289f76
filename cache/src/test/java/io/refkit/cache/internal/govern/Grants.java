package io.refkit.cache.internal.govern;

/** Stands in for the governor, whose monitor the test holds so that it decides nothing itself. */
public final class Grants {
  private Grants() {}

  /** Grants so many bytes, and keeps the cache from asking for more. */
  public static void set(Quota quota, long bytes) {
    quota.satisfied = false;
    quota.askAtBytes = Long.MAX_VALUE;
    quota.askAtLatest = Long.MAX_VALUE;
    quota.granted = new Amounts(bytes, bytes, 0, 0);
  }
}
