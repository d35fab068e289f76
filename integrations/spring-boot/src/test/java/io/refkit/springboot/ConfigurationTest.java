package io.refkit.springboot;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Policy;
import io.refkit.cache.SoftCache;
import io.refkit.springboot.Shop.Books;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.TypeHint;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.json.JsonParserFactory;
import org.springframework.cache.CacheManager;
import org.springframework.cache.caffeine.CaffeineCache;
import org.springframework.cache.caffeine.CaffeineCacheManager;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.cache.interceptor.SimpleKey;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.springframework.core.io.ClassPathResource;

class ConfigurationTest {
  private static Policy<Object, Object> policy(ApplicationContext context, String name) {
    return ((CaffeineCache) context.getBean(CacheManager.class).getCache(name))
        .getNativeCache()
        .policy();
  }

  private static long minutes(ApplicationContext context, String name) {
    return policy(context, name)
        .expireAfterWrite()
        .map(expiry -> expiry.getExpiresAfter())
        .orElse(Duration.ZERO)
        .toMinutes();
  }

  @Test
  void aCachesOwnSpecReplacesTheCommonOne() {
    Map<String, Object> variables = Map.of("REFKIT_CACHE_SPECS_BYEMAIL", "expireAfterWrite=5m");
    try (var context =
        Shop.builder(Shop.class)
            .properties(
                "spring.cache.caffeine.spec=expireAfterWrite=9m",
                "refkit.cache.spec=expireAfterWrite=1m,recordStats",
                "refkit.cache.specs.bookTitles=expireAfterWrite=2m",
                "refkit.cache.specs.com.shop.Book=expireAfterWrite=3m",
                "refkit.cache.specs.forever=")
            .properties(Map.of("refkit.cache.specs.books:new", "expireAfterWrite=4m"))
            .initializers(
                c ->
                    c.getEnvironment()
                        .getPropertySources()
                        .addFirst(
                            new SystemEnvironmentPropertySource("a-systemEnvironment", variables)))
            .run()) {
      assertEquals(
          List.of(1L, 2L, 3L, 4L, 5L, 0L),
          Stream.of("any", "bookTitles", "com.shop.Book", "books:new", "byEmail", "forever")
              .map(name -> minutes(context, name))
              .toList());
    }
  }

  @Test
  void caffeinesSpecAndTheListedNamesAreHonoured() {
    try (var context =
        Shop.start(
            "spring.cache.type=refkit",
            "spring.cache.cache-names=one,two",
            "spring.cache.caffeine.spec=expireAfterWrite=9m")) {
      CacheManager manager =
          assertInstanceOf(SoftCacheManager.class, context.getBean("cacheManager"));
      assertEquals(Set.of("one", "two"), Set.copyOf(manager.getCacheNames()));
      assertNull(manager.getCache("three"));
      assertEquals(9, minutes(context, "one"));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "refkit.cache.spec, maximumSize=many, maximumSize",
    "refkit.cache.specs.unused, weakKeys, weakKeys",
    "refkit.cache.specs.unused, refreshAfterWrite=1m, CacheLoader",
    "spring.cache.caffeine.spec, weakValues, weakValues",
    "refkit.budget, 25%, -Drefkit.budget=25%",
    "refkit.jmx, true, -Drefkit.jmx=true",
    "refkit.cache.sepc, maximumSize=1, unbound"
  })
  void aBadPropertyStopsTheStartByName(String property, String spec, String cause) {
    var failure =
        assertThrows(
            RuntimeException.class,
            () -> Shop.start(property + "=" + spec, "spring.main.lazy-initialization=true"));
    String message = NestedExceptionUtils.getMostSpecificCause(failure).getMessage();
    assertTrue(message.contains(property) && message.contains(cause), message);
  }

  @ParameterizedTest
  @CsvSource({"simple,ConcurrentMap", "caffeine,Caffeine", "none,NoOp"})
  void backsOffForAnotherType(String type, String manager) {
    try (var context = Shop.start("spring.cache.type=" + type)) {
      assertEquals(
          manager + "CacheManager", context.getBean(CacheManager.class).getClass().getSimpleName());
    }
  }

  static class OwnManager {
    @Bean
    CacheManager mine() {
      return new ConcurrentMapCacheManager();
    }
  }

  static class OwnBuilder {
    @Bean
    Caffeine<Object, Object> caffeine() {
      return Caffeine.newBuilder();
    }
  }

  @ParameterizedTest
  @ValueSource(classes = {OwnManager.class, OwnBuilder.class})
  void backsOffForTheUsersBeans(Class<?> beans) {
    try (var context = Shop.builder(Shop.class, beans).run()) {
      assertFalse(context.getBean(CacheManager.class) instanceof SoftCacheManager);
    }
  }

  @EnableAutoConfiguration
  static class NoCaching {}

  @Test
  void makesNoManagerUnlessCachingIsEnabled() {
    try (var context = Shop.builder(NoCaching.class).run()) {
      assertEquals(Map.of(), context.getBeansOfType(CacheManager.class));
    }
  }

  static class Loader {
    @Bean
    CacheLoader<Object, Object> loader() {
      return key -> key + " on " + Thread.currentThread().getName();
    }
  }

  @Test
  void aLoaderBeanLoadsAndAllowsRefresh() {
    try (var context =
        Shop.builder(Shop.class, Loader.class)
            .properties("refkit.cache.spec=refreshAfterWrite=1m")
            .run()) {
      assertEquals(
          "1 on " + Thread.currentThread().getName(), context.getBean(Books.class).title(1));
      assertTrue(policy(context, "titles").refreshAfterWrite().isPresent());
    }
  }

  static class Heavy {
    @Bean
    SoftCacheCustomizer heavy() {
      return (name, builder) -> {
        if (name.equals("titles")) {
          builder.weigher((key, value) -> 1_000_000);
        }
      };
    }
  }

  static class Repeating {
    @Bean
    SoftCacheCustomizer repeating() {
      return (name, builder) -> builder.maximumSize(9);
    }
  }

  @Test
  void aCustomizerThatRepeatsTheSpecIsNamedWithItsCache() {
    try (var context =
        Shop.builder(Shop.class, Repeating.class)
            .properties("refkit.cache.spec=maximumSize=7")
            .run()) {
      CacheManager manager = context.getBean(CacheManager.class);
      String message =
          assertThrows(IllegalStateException.class, () -> manager.getCache("titles")).getMessage();
      assertTrue(message.contains("SoftCacheCustomizer failed for the cache titles"), message);
      assertTrue(message.contains("maximumSize"), message);
    }
  }

  @Test
  void aBeanCustomizesTheBuilderOfOneCache() {
    try (var context =
        Shop.builder(Shop.class, Heavy.class).properties("refkit.cache.spec=maximumSize=7").run()) {
      Policy<Object, Object> titles = policy(context, "titles");
      assertEquals(7, titles.eviction().orElseThrow().getMaximum());
      for (String name : List.of("titles", "other")) {
        var cache = context.getBean(CacheManager.class).getCache(name);
        cache.put(3, "three");
        long bytes = ((SoftCache<?, ?>) cache.getNativeCache()).memoryStats().estimatedBytes();
        assertEquals(name.equals("titles"), bytes >= 1_000_000, name);
      }
    }
  }

  /** The customizer's interface has one name in Boot 3, and another in Boot 4. */
  private static ConfigurableApplicationContext customized(Consumer<CaffeineCacheManager> how) {
    Class<?> type = BootClasses.cache("CacheManagerCustomizer", null).orElseThrow();
    Object customizer =
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, args) -> {
              if (!method.getName().equals("customize")) {
                return method.invoke(how, args);
              }
              how.accept((CaffeineCacheManager) args[0]);
              return null;
            });
    return Shop.builder(Shop.class)
        .initializers(c -> c.getBeanFactory().registerSingleton("customizer", customizer))
        .run();
  }

  @Test
  void aCustomizerIsAppliedAndTheCacheItBringsOutlivesTheContext() {
    var own = Caffeine.newBuilder().recordStats().build();
    try (var context = customized(manager -> manager.registerCustomCache("titles", own))) {
      context.getBean(Books.class).title(1);
    }
    assertEquals("book 1", own.getIfPresent(1));
  }

  @Test
  void caffeinesSettingsAreNotDroppedInSilence() {
    var failure =
        assertThrows(
            RuntimeException.class, () -> customized(m -> m.setCaffeine(Caffeine.newBuilder())));
    assertTrue(failure.getMessage().contains("refkit.cache.spec"), failure.getMessage());
  }

  @Test
  void theHintsCoverTheReflection() {
    RuntimeHints hints = new RuntimeHints();
    new RefkitHints().registerHints(hints, getClass().getClassLoader());
    Map<Class<?>, String> members =
        Map.of(
            CacheSpecs.Properties.class, "specs",
            SimpleKey.class, "params");
    members.forEach(
        (type, member) -> {
          TypeHint hint = hints.reflection().getTypeHint(type);
          assertTrue(
              Stream.concat(hint.methods(), hint.fields())
                  .anyMatch(m -> m.getName().equals(member)),
              member);
        });
    for (var type :
        List.of(
            BootClasses.cache("CacheManagerCustomizers", null),
            BootClasses.health("Health$Builder", null))) {
      assertFalse(
          hints.reflection().getTypeHint(type.orElseThrow()).getMemberCategories().isEmpty());
    }
    assertEquals(1, hints.proxies().jdkProxyHints().count());
  }

  @Test
  void theMetadataDescribesEachProperty() throws IOException {
    String json =
        new ClassPathResource("META-INF/spring-configuration-metadata.json")
            .getContentAsString(UTF_8);
    assertEquals(
        Stream.of(CacheSpecs.Properties.class.getRecordComponents())
            .map(
                c ->
                    "refkit.cache."
                        + c.getName()
                        + c.getGenericType().getTypeName().replace(" ", ""))
            .toList(),
        ((List<?>) JsonParserFactory.getJsonParser().parseMap(json).get("properties"))
            .stream()
                .map(property -> (Map<?, ?>) property)
                .map(property -> property.get("name") + "" + property.get("type"))
                .filter(property -> property.startsWith("refkit."))
                .toList());
  }
}
