package io.refkit.benchmarks.pressure;

import java.util.HashMap;
import java.util.Map;

/**
 * A value as a service would cache it: a record with strings and a {@code HashMap}. Its size
 * depends on its id, and is from 1 to 7 KB.
 */
record Product(int id, String name, String description, Map<String, String> attributes) {
  private static final int ATTRIBUTES_PER_KILOBYTE = 3;
  private static final int DESCRIPTION_PER_KILOBYTE = 560;
  private static final String TEXT = "All sizes and colours are in stock. ".repeat(120);

  /** Creates a product that shares nothing with any other. */
  static Product of(int id) {
    int kilobytes = 1 + ((id * 0x9E3779B9) >>> 8) % 7;
    Map<String, String> attributes = new HashMap<>();
    for (int i = 0; i < ATTRIBUTES_PER_KILOBYTE * kilobytes; i++) {
      attributes.put(TEXT.substring(i, i + 8), TEXT.substring(i, i + 16));
    }
    return new Product(
        id,
        TEXT.substring(0, 24),
        TEXT.substring(0, DESCRIPTION_PER_KILOBYTE * kilobytes),
        attributes);
  }
}
