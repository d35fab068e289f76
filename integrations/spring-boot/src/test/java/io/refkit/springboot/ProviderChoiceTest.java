package io.refkit.springboot;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.testkit.Logs;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import net.example.Libraries;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.asm.ClassWriter;
import org.springframework.asm.Opcodes;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.context.annotation.Bean;
import org.springframework.core.ResolvableType;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.data.redis.cache.RedisCacheConfiguration;
import org.springframework.data.redis.cache.RedisCacheManager;
import org.springframework.data.redis.connection.RedisConnectionFactory;

/** Which provider an application gets, and what it is told. No socket is opened. */
class ProviderChoiceTest {
  static class Redis {
    @Bean
    RedisConnectionFactory redis() {
      return (RedisConnectionFactory)
          Proxy.newProxyInstance(
              Redis.class.getClassLoader(),
              new Class<?>[] {RedisConnectionFactory.class},
              (proxy, method, args) -> method.invoke(this, args));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "true, spring.cache.redis.time-to-live=10m, RedisCacheManager,",
    "true, spring.cache.redis.keyPrefix=a refkit.cache.spec=, RedisCacheManager, do not apply",
    "true, spring.data.redis.port=1, SoftCacheManager, spring.cache.type=redis",
    "true, spring.cache.type=refkit spring.cache.redis.time-to-live=10m, SoftCacheManager,",
    "false, spring.cache.jcache.config=caches.xml, SoftCacheManager, cannot find",
    "false, spring.cache.cache-names=one, SoftCacheManager,"
  })
  void propertiesDecide(boolean redis, String properties, String manager, String warning) {
    var application = Shop.builder(Shop.class).properties(properties.split(" "));
    try (Logs logs = new Logs();
        var context = (redis ? application.sources(Redis.class) : application).run()) {
      assertEquals(manager, context.getBean(CacheManager.class).getClass().getSimpleName());
      List<String> warnings = logs.containing("spring.cache.type");
      assertEquals(warning == null ? 0 : 1, warnings.size(), warnings::toString);
      assertTrue(warnings.stream().allMatch(text -> text.contains(warning)), warnings::toString);
    }
  }

  private static Optional<String> chosen(Consumer<DefaultListableBeanFactory> setUp) {
    var beans = new DefaultListableBeanFactory();
    setUp.accept(beans);
    return new OtherProviders(beans, new StandardEnvironment()).chosen().map(p -> p.type());
  }

  private static Optional<String> besideRedis(ResolvableType bean) {
    return chosen(
        beans -> {
          var definition = new RootBeanDefinition();
          definition.setTargetType(bean);
          beans.registerBeanDefinition("setting", definition);
          beans.registerSingleton("redis", new Redis().redis());
        });
  }

  @Test
  void beansDecide() {
    Class<?> builders = BootClasses.cache("RedisCacheManagerBuilderCustomizer", null).orElseThrow();
    Class<?> managers = BootClasses.cache("CacheManagerCustomizer", null).orElseThrow();
    for (ResolvableType bean :
        List.of(
            ResolvableType.forClass(RedisCacheConfiguration.class),
            ResolvableType.forClass(builders),
            ResolvableType.forClassWithGenerics(managers, RedisCacheManager.class))) {
      assertEquals(Optional.of("redis"), besideRedis(bean), bean::toString);
    }
    assertEquals(
        Optional.empty(),
        besideRedis(ResolvableType.forClassWithGenerics(managers, CacheManager.class)));
  }

  @Test
  void filesDecide(@TempDir Path folder) throws IOException {
    try (var classes =
        new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader()) {
          @Override
          protected Class<?> findClass(String name) throws ClassNotFoundException {
            if (!name.endsWith("SpringCache2kCacheManager")) {
              return super.findClass(name);
            }
            ClassWriter empty = new ClassWriter(0);
            empty.visit(Opcodes.V17, 0, name.replace('.', '/'), null, "java/lang/Object", null);
            byte[] bytes = empty.toByteArray();
            return defineClass(name, bytes, 0, bytes.length);
          }
        }) {
      assertEquals(Optional.empty(), chosen(beans -> beans.setBeanClassLoader(classes)));
      Files.writeString(folder.resolve("cache2k.xml"), "<cache2k/>");
      assertEquals(Optional.of("cache2k"), chosen(beans -> beans.setBeanClassLoader(classes)));
    }
  }

  @ImportAutoConfiguration({RefkitAutoConfiguration.class, Libraries.Enabling.class})
  static class EnabledByALibrary {}

  @EnableCaching
  @ImportAutoConfiguration({RefkitAutoConfiguration.class, Libraries.Managing.class})
  static class ManagedByALibrary {}

  @Test
  void otherLibrariesComeFirst() {
    try (var enabled = Shop.builder(EnabledByALibrary.class).run();
        var managed = Shop.builder(ManagedByALibrary.class).run()) {
      assertInstanceOf(SoftCacheManager.class, enabled.getBean(CacheManager.class));
      assertInstanceOf(ConcurrentMapCacheManager.class, managed.getBean(CacheManager.class));
    }
  }
}
