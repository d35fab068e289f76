package io.refkit.springboot;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.InvalidationBus;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.cache.CacheManager;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.ConfigurationCondition;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** Matches if {@code spring.cache.type} is Refkit, or is unset and no other provider is in use. */
final class ProviderChoice extends SpringBootCondition implements ConfigurationCondition {
  private static final String TYPE = "spring.cache.type";
  private static final Logger LOG = LoggerFactory.getLogger(ProviderChoice.class);

  @Override
  public ConfigurationPhase getConfigurationPhase() {
    return ConfigurationPhase.REGISTER_BEAN;
  }

  @Override
  public ConditionOutcome getMatchOutcome(ConditionContext context, AnnotatedTypeMetadata unused) {
    String type = context.getEnvironment().getProperty(TYPE);
    if (type != null) {
      return new ConditionOutcome(type.equalsIgnoreCase("refkit"), TYPE + " is " + type);
    }
    return new OtherProviders(requireNonNull(context.getBeanFactory()), context.getEnvironment())
        .chosen()
        .map(p -> ConditionOutcome.noMatch(p.type() + " has " + p.setting().orElseThrow()))
        .orElseGet(() -> ConditionOutcome.match("no other cache provider is configured"));
  }

  /** Warns if the choice may not be what the application meant. Call it once all beans exist. */
  static void explain(ConfigurableListableBeanFactory beans, Environment environment) {
    List<CacheManager> managers = List.copyOf(beans.getBeansOfType(CacheManager.class).values());
    if (managers.isEmpty() || environment.containsProperty(TYPE)) {
      return;
    }
    OtherProviders others = new OtherProviders(beans, environment);
    if (managers.stream().anyMatch(SoftCacheManager.class::isInstance)) {
      // Whoever sets a bus wants local caches, and often has Redis for just that.
      if (beans.getBeanNamesForType(InvalidationBus.class).length == 0) {
        others.all().stream()
            .filter(other -> other.available() || other.setting().isPresent())
            .findFirst()
            .ifPresent(ProviderChoice::warnOfReplacing);
      }
    } else if (OtherProviders.hasProperties(environment, "refkit.cache")) {
      LOG.warn(
          "The properties refkit.cache.* do not apply to Spring's caches, because {}.",
          others
              .chosen()
              .map(p -> p.type() + " is configured by " + p.setting().orElseThrow())
              .map(reason -> reason + ". Set " + TYPE + "=refkit to use Refkit")
              .orElse("a bean defines or configures another cache manager. Remove it for Refkit"));
    }
  }

  private static void warnOfReplacing(OtherProviders.Provider other) {
    LOG.warn(
        "Spring's caches are Refkit's, and local to this instance, although {}. Set {}=refkit to"
            + " confirm that, or {}={} to use that provider.",
        other.available()
            ? "Boot would have chosen " + other.type()
            : other.setting().orElseThrow() + " are set, for a provider that Boot cannot find",
        TYPE,
        TYPE,
        other.type());
  }
}
