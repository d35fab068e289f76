package io.refkit.cache;

import com.github.benmanes.caffeine.cache.Expiry;
import java.time.Duration;
import java.util.function.BiFunction;

/** An expiry by a function. The oldest Caffeine that the tests run on has no such factories. */
record Expiries<K, V>(BiFunction<K, V, Duration> life, boolean onUpdate, boolean onRead)
    implements Expiry<K, V> {
  static <K, V> Expiry<K, V> creating(BiFunction<K, V, Duration> life) {
    return new Expiries<>(life, false, false);
  }

  static <K, V> Expiry<K, V> writing(BiFunction<K, V, Duration> life) {
    return new Expiries<>(life, true, false);
  }

  static <K, V> Expiry<K, V> accessing(BiFunction<K, V, Duration> life) {
    return new Expiries<>(life, true, true);
  }

  @Override
  public long expireAfterCreate(K key, V value, long now) {
    return life.apply(key, value).toNanos();
  }

  @Override
  public long expireAfterUpdate(K key, V value, long now, long left) {
    return onUpdate ? expireAfterCreate(key, value, now) : left;
  }

  @Override
  public long expireAfterRead(K key, V value, long now, long left) {
    return onRead ? expireAfterCreate(key, value, now) : left;
  }
}
