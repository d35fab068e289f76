package io.refkit.benchmarks.packing;

import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.cache.Codec;
import io.refkit.cache.SoftCache;
import java.nio.ByteBuffer;
import java.util.function.Function;
import org.ehcache.config.builders.CacheConfigurationBuilder;
import org.ehcache.config.builders.CacheManagerBuilder;
import org.ehcache.config.builders.ResourcePoolsBuilder;
import org.ehcache.config.units.MemoryUnit;
import org.ehcache.spi.serialization.Serializer;
import org.ehcache.spi.serialization.SerializerException;

/** The caches that are compared, each of which gets the same memory in all. */
enum Subject {
  PLAIN("Unpacked"),
  DEFLATER("Deflater"),
  ZSTD("zstd-jni"),
  EHCACHE("Ehcache");

  final String label;

  Subject(String label) {
    this.label = label;
  }

  /** Ehcache gets all outside the heap that the program and its heap tier can do without. */
  int heapMegabytes(int megabytes) {
    return this == EHCACHE ? megabytes * 3 / 8 : megabytes;
  }

  String flag(int megabytes) {
    return switch (this) {
      case PLAIN, DEFLATER -> "-Drefkit.zstd=false";
      case ZSTD -> "--enable-native-access=ALL-UNNAMED";
      case EHCACHE -> "-XX:MaxDirectMemorySize=" + megabytes + "m";
    };
  }

  /** Returns a loading cache. */
  <V> Function<Integer, V> create(
      Function<Integer, V> loader, Codec<V> codec, int megabytes, int valueBytes) {
    if (this == EHCACHE) {
      return ehcache(loader, codec, megabytes, valueBytes);
    }
    Cache<Integer, V> cache =
        this == PLAIN ? SoftCache.create() : SoftCache.builder().pack(codec).build();
    return key -> cache.get(key, loader);
  }

  /** Its heap tier holds a tenth of the memory, and its off-heap tier uses the same codec. */
  @SuppressWarnings("unchecked")
  private <V> Function<Integer, V> ehcache(
      Function<Integer, V> loader, Codec<V> codec, int megabytes, int valueBytes) {
    ResourcePoolsBuilder tiers =
        ResourcePoolsBuilder.heap(((long) megabytes << 20) / 10 / valueBytes)
            .offheap(megabytes - heapMegabytes(megabytes), MemoryUnit.MB);
    var cache =
        CacheManagerBuilder.newCacheManagerBuilder()
            .build(true)
            .createCache(
                "peer",
                CacheConfigurationBuilder.newCacheConfigurationBuilder(
                        Integer.class, (Class<V>) Object.class, tiers)
                    .withValueSerializer(new CodecSerializer<>(codec)));
    return key -> {
      V value = cache.get(key);
      if (value == null) {
        value = loader.apply(key);
        cache.put(key, value);
      }
      return value;
    };
  }

  private record CodecSerializer<V>(Codec<V> codec) implements Serializer<V> {
    @Override
    public ByteBuffer serialize(V value) {
      try {
        return ByteBuffer.wrap(codec.encode(value));
      } catch (Exception e) {
        throw new SerializerException(e);
      }
    }

    @Override
    public V read(ByteBuffer buffer) {
      byte[] bytes = new byte[buffer.remaining()];
      buffer.get(bytes);
      try {
        return codec.decode(bytes);
      } catch (Exception e) {
        throw new SerializerException(e);
      }
    }

    @Override
    public boolean equals(V value, ByteBuffer buffer) {
      return value.equals(read(buffer));
    }
  }
}
