package io.refkit.springboot;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.aot.hint.BindingReflectionHintsRegistrar;
import org.springframework.aot.hint.MemberCategory;
import org.springframework.aot.hint.ReflectionHints;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;
import org.springframework.cache.interceptor.SimpleKey;
import org.springframework.util.ReflectionUtils;

/** Declares the starter's reflection to Boot's ahead-of-time processing. */
final class RefkitHints implements RuntimeHintsRegistrar {
  @Override
  public void registerHints(RuntimeHints hints, @Nullable ClassLoader classes) {
    ReflectionHints reflection = hints.reflection();
    new BindingReflectionHintsRegistrar()
        .registerReflectionHints(reflection, CacheSpecs.Properties.class);
    BootClasses.cache("CacheManagerCustomizer", classes).ifPresent(reflection::registerType);
    BootClasses.cache("CacheManagerCustomizers", classes)
        .ifPresent(
            type ->
                reflection.registerType(
                    type,
                    MemberCategory.INVOKE_PUBLIC_CONSTRUCTORS,
                    MemberCategory.INVOKE_PUBLIC_METHODS));
    BootClasses.health("HealthIndicator", classes)
        .ifPresent(
            type -> {
              hints.proxies().registerJdkProxy(type);
              reflection.registerType(type, MemberCategory.INVOKE_PUBLIC_METHODS);
            });
    for (String name : List.of("Health", "Health$Builder")) {
      BootClasses.health(name, classes)
          .ifPresent(type -> reflection.registerType(type, MemberCategory.INVOKE_PUBLIC_METHODS));
    }
    // The bus hashes a key by its parameters.
    ReflectionUtils.doWithLocalFields(SimpleKey.class, reflection::registerField);
    // These are only looked for by name.
    for (String name :
        List.of(
            GuardedCache.TRANSACTION_SUPPORT,
            BusConfiguration.REDIS_BUS,
            BusConfiguration.POSTGRES_BUS,
            BusConfiguration.REDIS_FACTORY)) {
      reflection.registerTypeIfPresent(classes, name);
    }
  }
}
