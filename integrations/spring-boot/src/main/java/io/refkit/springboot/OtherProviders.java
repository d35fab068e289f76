package io.refkit.springboot;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Optional;
import java.util.ServiceLoader;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.core.env.Environment;
import org.springframework.core.io.ClassPathResource;

/**
 * The cache providers that Boot would prefer to a local one. A provider is <i>available</i> if
 * Boot's conditions for it hold, and <i>configured</i> if the application has a property, bean or
 * file for it. This reads bean definitions and creates no bean, so a condition may use it.
 */
final class OtherProviders {
  private static final String JCACHE_MANAGER = "javax.cache.CacheManager";
  private static final String HAZELCAST_INSTANCE = "com.hazelcast.core.HazelcastInstance";

  /**
   * What Boot finds of one provider.
   *
   * @param type its value of {@code spring.cache.type}
   * @param setting what configures it, if anything does
   */
  record Provider(String type, boolean available, Optional<String> setting) {}

  private final ConfigurableListableBeanFactory beans;
  private final Environment environment;
  private final @Nullable ClassLoader classes;

  OtherProviders(ConfigurableListableBeanFactory beans, Environment environment) {
    this.beans = beans;
    this.environment = environment;
    this.classes = beans.getBeanClassLoader();
  }

  /** Returns the first provider that is both available and configured. */
  Optional<Provider> chosen() {
    return all().stream().filter(p -> p.available() && p.setting().isPresent()).findFirst();
  }

  /** Returns them in Boot's order of preference. */
  List<Provider> all() {
    return List.of(jcache(), hazelcast(), couchbase(), infinispan(), redis(), cache2k());
  }

  private Provider jcache() {
    String manager = "org.springframework.cache.jcache.JCacheCacheManager";
    boolean available =
        hasClass("javax.cache.Caching")
            && hasClass(manager)
            && (environment.containsProperty("spring.cache.jcache.provider")
                || hasBean(JCACHE_MANAGER)
                || hasOneService("javax.cache.spi.CachingProvider"));
    return provider(
        "jcache",
        available,
        manager,
        Stream.of(
            beans(JCACHE_MANAGER, "javax.cache.configuration.Configuration"),
            bootBeans("JCacheManagerCustomizer", "JCachePropertiesCustomizer"),
            beans(HAZELCAST_INSTANCE),
            properties("caffeine.jcache"),
            files("ehcache.xml", "infinispan.xml", "cache2k.xml"),
            files("redisson-jcache.yaml", "redisson-jcache.json"),
            Stream.of("application.conf").filter(this::mentionsJCache).flatMap(this::files)));
  }

  /** Boot starts Hazelcast only for an application that has configured it. */
  private Provider hazelcast() {
    String manager = "com.hazelcast.spring.cache.HazelcastCacheManager";
    boolean available = hasClass(manager) && hasBean(HAZELCAST_INSTANCE);
    return provider("hazelcast", available, manager, Stream.of(beans(HAZELCAST_INSTANCE)));
  }

  private Provider couchbase() {
    return provider(
        "couchbase",
        hasBean("org.springframework.data.couchbase.CouchbaseClientFactory"),
        "org.springframework.data.couchbase.cache.CouchbaseCacheManager",
        Stream.of(bootBeans("CouchbaseCacheManagerBuilderCustomizer")));
  }

  private Provider infinispan() {
    String manager = "org.infinispan.spring.embedded.provider.SpringEmbeddedCacheManager";
    return provider(
        "infinispan",
        hasClass(manager),
        manager,
        Stream.of(
            beans("org.infinispan.manager.EmbeddedCacheManager"),
            beans("org.infinispan.configuration.cache.ConfigurationBuilder"),
            files("infinispan.xml")));
  }

  private Provider redis() {
    return provider(
        "redis",
        hasBean("org.springframework.data.redis.connection.RedisConnectionFactory"),
        "org.springframework.data.redis.cache.RedisCacheManager",
        Stream.of(
            beans("org.springframework.data.redis.cache.RedisCacheConfiguration"),
            bootBeans("RedisCacheManagerBuilderCustomizer")));
  }

  private Provider cache2k() {
    String manager = "org.cache2k.extra.spring.SpringCache2kCacheManager";
    return provider(
        "cache2k",
        hasClass(manager),
        manager,
        Stream.of(bootBeans("Cache2kBuilderCustomizer"), files("cache2k.xml")));
  }

  /** Of a provider that is not available, only Boot's own properties are worth a warning. */
  private Provider provider(
      String type, boolean available, String manager, Stream<Stream<String>> settings) {
    Stream<String> found = properties("spring.cache." + type);
    if (available) {
      found = Stream.concat(found, Stream.concat(settings.flatMap(s -> s), customizers(manager)));
    }
    return new Provider(type, available, found.findFirst());
  }

  private Stream<String> properties(String prefix) {
    return Stream.of(prefix)
        .filter(same -> hasProperties(environment, prefix))
        .map(same -> "the properties " + prefix + ".*");
  }

  /** Returns whether any property lies under the prefix, in any of Boot's spellings. */
  static boolean hasProperties(Environment environment, String prefix) {
    return Binder.get(environment)
        .bind(prefix, Bindable.mapOf(String.class, Object.class))
        .isBound();
  }

  private Stream<String> beans(String... types) {
    return described(Stream.of(types).flatMap(type -> BootClasses.named(type, classes).stream()));
  }

  private Stream<String> bootBeans(String... types) {
    return described(Stream.of(types).flatMap(type -> BootClasses.cache(type, classes).stream()));
  }

  private Stream<String> described(Stream<Class<?>> types) {
    return types.flatMap(this::namesOf).map(name -> "the bean " + name);
  }

  /** Finds a {@code CacheManagerCustomizer} that is declared for this manager alone. */
  private Stream<String> customizers(String manager) {
    return BootClasses.cache("CacheManagerCustomizer", classes).stream()
        .flatMap(type -> namesOf(type).filter(name -> manager.equals(typeArgument(name, type))))
        .map(name -> "the bean " + name);
  }

  private String typeArgument(String bean, Class<?> type) {
    return beans.containsBeanDefinition(bean)
        ? beans.getMergedBeanDefinition(bean).getResolvableType().as(type).getGeneric().toString()
        : "";
  }

  private Stream<String> namesOf(Class<?> type) {
    return Stream.of(BeanFactoryUtils.beanNamesForTypeIncludingAncestors(beans, type, true, false));
  }

  private Stream<String> files(String... names) {
    return Stream.of(names)
        .filter(name -> new ClassPathResource(name, classes).exists())
        .map(name -> "the file " + name);
  }

  /** Caffeine's JCache provider shares its file with every other user of Typesafe Config. */
  private boolean mentionsJCache(String name) {
    ClassPathResource file = new ClassPathResource(name, classes);
    try {
      return file.exists() && file.getContentAsString(UTF_8).contains("jcache");
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot read " + name, e);
    }
  }

  private boolean hasBean(String type) {
    return beans(type).findAny().isPresent();
  }

  private boolean hasClass(String name) {
    return BootClasses.named(name, classes).isPresent();
  }

  private boolean hasOneService(String type) {
    return BootClasses.named(type, classes)
        .filter(service -> ServiceLoader.load(service, classes).stream().count() == 1)
        .isPresent();
  }
}
