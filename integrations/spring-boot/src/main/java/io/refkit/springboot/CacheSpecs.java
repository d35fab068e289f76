package io.refkit.springboot;

import io.refkit.cache.SoftCache;
import java.time.Duration;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.BindHandler;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.handler.NoUnboundElementsBindHandler;
import org.springframework.boot.context.properties.source.InvalidConfigurationPropertyValueException;
import org.springframework.boot.context.properties.source.UnboundElementsSourceFilter;

/** The specs in an application's properties. */
final class CacheSpecs {
  private static final String PREFIX = "refkit.cache";

  /** An application that comes from Caffeine must not silently lose its expiry. */
  private static final String CAFFEINE_SPEC = "spring.cache.caffeine.spec";

  /** The properties under the prefix. The configuration metadata describes the same. */
  record Properties(
      @Nullable String spec,
      @Nullable Map<String, String> specs,
      @Nullable String bus,
      @Nullable String channel,
      @Nullable Duration bound) {}

  private record Spec(String property, String text) {
    void check(boolean hasLoader) {
      try {
        SoftCache.from(text);
      } catch (IllegalArgumentException | IllegalStateException e) {
        throw new InvalidConfigurationPropertyValueException(property, text, e.getMessage());
      }
      if (!hasLoader && text.contains("refreshAfterWrite")) {
        throw new InvalidConfigurationPropertyValueException(
            property, text, "refreshAfterWrite needs a CacheLoader<Object, Object> bean");
      }
    }
  }

  private final Spec common;
  private final Map<String, Spec> byName = new HashMap<>();

  CacheSpecs(Binder binder) {
    refuseUnlessSystemProperty(binder, "refkit.budget");
    refuseUnlessSystemProperty(binder, "refkit.jmx");
    BindHandler strict =
        new NoUnboundElementsBindHandler(BindHandler.DEFAULT, new UnboundElementsSourceFilter());
    Properties bound = binder.bindOrCreate(PREFIX, Bindable.of(Properties.class), strict);
    common =
        bound.spec() == null
            ? new Spec(CAFFEINE_SPEC, binder.bind(CAFFEINE_SPEC, String.class).orElseGet(() -> ""))
            : new Spec(PREFIX + ".spec", bound.spec());
    if (bound.specs() != null) {
      bound
          .specs()
          .forEach((name, text) -> byName.put(name, new Spec(PREFIX + ".specs." + name, text)));
    }
  }

  /** Refkit would not see the setting, and the application would run without its cap. */
  private static void refuseUnlessSystemProperty(Binder binder, String property) {
    String value = binder.bind(property, String.class).orElse(null);
    if (value != null && System.getProperty(property) == null) {
      throw new InvalidConfigurationPropertyValueException(
          property, value, "It is for the whole JVM. Give it as -D" + property + "=" + value);
    }
  }

  /** Refuses a bad spec now, since its cache may be made long after the start. */
  void check(boolean hasLoader) {
    common.check(hasLoader);
    byName.values().forEach(spec -> spec.check(hasLoader));
  }

  SoftCache.Builder<Object, Object> builder(String name) {
    Spec spec = byName.get(name);
    if (spec == null) {
      spec =
          byName.entrySet().stream()
              .filter(entry -> plain(entry.getKey()).equals(plain(name)))
              .min(Map.Entry.comparingByKey())
              .map(Map.Entry::getValue)
              .orElse(common);
    }
    return SoftCache.from(spec.text());
  }

  /** Boot drops most punctuation from a key, and an environment variable has no case. */
  private static String plain(String name) {
    return name.replaceAll("[^\\p{L}\\p{N}]", "").toLowerCase(Locale.ROOT);
  }
}
