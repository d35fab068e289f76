package io.refkit.benchmarks.hot;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import io.refkit.benchmarks.peers.Subject;
import io.refkit.cache.SoftCache;
import java.time.Duration;

/** The settings whose effect on a hit is measured. Both caches get the same. */
enum Settings {
  EXPIRE_AFTER_WRITE,
  EXPIRE_AFTER_ACCESS,
  EXPIRE_AFTER,
  REFRESH_AFTER_WRITE,
  ASYNC;

  /** Nothing falls due during a run. */
  private static final Duration LONG = Duration.ofHours(1);

  private static final Expiry<Object, Object> EXPIRY = Expiry.writing((key, value) -> LONG);

  Subject create(String subject, long entries) {
    return subject.equals(Subject.OURS)
        ? ours(SoftCache.builder().maximumSize(entries))
        : peer(Subject.caffeine().maximumSize(entries));
  }

  private Subject ours(SoftCache.Builder<Object, Object> builder) {
    return switch (this) {
      case EXPIRE_AFTER_WRITE -> Subject.of(builder.expireAfterWrite(LONG).build());
      case EXPIRE_AFTER_ACCESS -> Subject.of(builder.expireAfterAccess(LONG).build());
      case EXPIRE_AFTER -> Subject.of(builder.expireAfter(EXPIRY).build());
      case REFRESH_AFTER_WRITE -> Subject.of(builder.refreshAfterWrite(LONG).build(key -> key));
      case ASYNC -> Subject.ofAsync(builder.buildAsync());
    };
  }

  private Subject peer(Caffeine<Object, Object> builder) {
    return switch (this) {
      case EXPIRE_AFTER_WRITE -> Subject.of(builder.expireAfterWrite(LONG).build());
      case EXPIRE_AFTER_ACCESS -> Subject.of(builder.expireAfterAccess(LONG).build());
      case EXPIRE_AFTER -> Subject.of(builder.expireAfter(EXPIRY).build());
      case REFRESH_AFTER_WRITE -> Subject.of(builder.refreshAfterWrite(LONG).build(key -> key));
      case ASYNC -> Subject.ofAsync(builder.buildAsync());
    };
  }
}
