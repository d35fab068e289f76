package io.refkit.springboot;

import org.jspecify.annotations.Nullable;
import org.springframework.aot.hint.BindingReflectionHintsRegistrar;
import org.springframework.aot.hint.MemberCategory;
import org.springframework.aot.hint.ReflectionHints;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;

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
  }
}
