package io.refkit.examples.replay;

/** The last size of each key. It holds 64-bit hashes, since the keys may not fit the heap. */
final class LastSizes {
  static final int UNKNOWN = -1;

  private long[] hashes = new long[1024];
  private int[] sizes = new int[hashes.length];
  private int count;

  int get(String key) {
    int slot = slot(hash(key));
    return hashes[slot] == 0 ? UNKNOWN : sizes[slot];
  }

  void put(String key, int size) {
    put(hash(key), size);
    if (count > hashes.length / 4 * 3) {
      long[] oldHashes = hashes;
      int[] oldSizes = sizes;
      hashes = new long[2 * oldHashes.length];
      sizes = new int[hashes.length];
      count = 0;
      for (int i = 0; i < oldHashes.length; i++) {
        if (oldHashes[i] != 0) {
          put(oldHashes[i], oldSizes[i]);
        }
      }
    }
  }

  private void put(long hash, int size) {
    int slot = slot(hash);
    count += hashes[slot] == 0 ? 1 : 0;
    hashes[slot] = hash;
    sizes[slot] = size;
  }

  int count() {
    return count;
  }

  long sum() {
    long sum = 0;
    for (int size : sizes) {
      sum += size;
    }
    return sum;
  }

  private int slot(long hash) {
    int slot = (int) (hash >>> 1) & (hashes.length - 1);
    while (hashes[slot] != 0 && hashes[slot] != hash) {
      slot = (slot + 1) & (hashes.length - 1);
    }
    return slot;
  }

  /** Never returns 0, which marks a free slot. */
  private static long hash(String key) {
    long hash = key.length() * 0x9E3779B97F4A7C15L;
    for (int i = 0; i < key.length(); i++) {
      hash = Long.rotateLeft((hash + key.charAt(i)) * 0x9E3779B97F4A7C15L, 29);
    }
    return hash | 1;
  }
}
