package net.example;

import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.context.annotation.Bean;

/** Auto-configurations whose names sort after Refkit's and before Boot's. */
public final class Libraries {
  private Libraries() {}

  @AutoConfiguration
  @EnableCaching
  public static class Enabling {}

  @AutoConfiguration
  public static class Managing {
    @Bean
    @ConditionalOnMissingBean
    CacheManager library() {
      return new ConcurrentMapCacheManager();
    }
  }
}
