package io.refkit.cleaner.internal.registry;

/** How many entries are open, were ended by request, and were ended by the collector. */
public record Counts(long open, long cleaned, long collected) {
  static final Counts NONE = new Counts(0, 0, 0);

  Counts plus(Counts other) {
    return new Counts(open + other.open, cleaned + other.cleaned, collected + other.collected);
  }
}
