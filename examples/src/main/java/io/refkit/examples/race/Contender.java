package io.refkit.examples.race;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.refkit.cache.Codec;
import io.refkit.cache.SoftCache;

/** The caches that the demo compares. All are Caffeine {@code Cache}s. */
enum Contender {
  SOFT_CACHE("SoftCache"),
  PACKING("SoftCache, packing"),
  SOFT_VALUES("Caffeine softValues"),
  FIXED("Caffeine fixed size");

  final String label;

  Contender(String label) {
    this.label = label;
  }

  Cache<String, byte[]> create(int fixedPercent) {
    return switch (this) {
      case SOFT_CACHE -> SoftCache.create();
      case PACKING -> SoftCache.builder().pack(Codec.bytes()).build();
      case SOFT_VALUES -> Caffeine.newBuilder().softValues().build();
      case FIXED ->
          Caffeine.newBuilder()
              .maximumWeight(Runtime.getRuntime().maxMemory() * fixedPercent / 100)
              .weigher((String key, byte[] value) -> value.length + 128)
              .build(); // with its key and node
    };
  }
}
