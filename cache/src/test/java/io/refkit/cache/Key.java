package io.refkit.cache;

/** A key whose hash code the test chooses. */
record Key(int id, int hash) implements Comparable<Key> {
  @Override
  public boolean equals(Object other) {
    return other instanceof Key key && key.id == id;
  }

  @Override
  public int hashCode() {
    return hash;
  }

  @Override
  public int compareTo(Key other) {
    return Integer.compare(id, other.id);
  }
}
