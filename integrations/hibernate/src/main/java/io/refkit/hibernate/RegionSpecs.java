package io.refkit.hibernate;

import io.refkit.cache.SoftCache;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.hibernate.cache.CacheException;
import org.jspecify.annotations.Nullable;

/**
 * The specs in Hibernate's properties. All are checked at once, as a query region may come late.
 */
final class RegionSpecs {
  private static final String PREFIX = "hibernate.cache.refkit.";
  private static final String ALL = PREFIX + "spec";
  private static final String ONE = PREFIX + "specs.";
  private static final Set<String> OF_THE_BUS = Set.of(BusSetting.BUS, BusSetting.CHANNEL);

  private final Map<String, String> byProperty = new HashMap<>();

  RegionSpecs(Map<String, ?> properties) {
    properties.forEach(
        (property, value) -> {
          if (property.startsWith(PREFIX) && value != null && !OF_THE_BUS.contains(property)) {
            byProperty.put(property, checked(property, value.toString()));
          }
        });
  }

  private static String checked(String property, String spec) {
    if (!property.equals(ALL) && !property.startsWith(ONE)) {
      throw new CacheException(
          "Unknown property %s. After %s come spec, specs.REGION, bus and channel."
              .formatted(property, PREFIX));
    }
    try {
      SoftCache.from(spec);
    } catch (IllegalArgumentException | IllegalStateException e) {
      throw new CacheException(invalid(property, e.getMessage()), e);
    }
    if (spec.contains("refreshAfterWrite")) {
      throw new CacheException(
          invalid(property, "a region has no loader for refreshAfterWrite; use expireAfterWrite"));
    }
    if (spec.contains("staleIfError")) {
      throw new CacheException(invalid(property, "a region has no loader for staleIfError"));
    }
    return spec;
  }

  SoftCache.Builder<Object, Object> builder(String region) {
    return SoftCache.from(byProperty.getOrDefault(ONE + region, byProperty.getOrDefault(ALL, "")));
  }

  /** Fails if this region has a spec of its own. */
  void refuse(String region, String reason) {
    if (byProperty.containsKey(ONE + region)) {
      throw new CacheException(invalid(ONE + region, reason));
    }
  }

  private static String invalid(String property, @Nullable String reason) {
    return "Invalid property " + property + ": " + reason;
  }
}
