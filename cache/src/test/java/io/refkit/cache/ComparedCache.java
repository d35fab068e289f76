package io.refkit.cache;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.github.benmanes.caffeine.cache.AsyncLoadingCache;
import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.github.benmanes.caffeine.cache.RemovalListener;
import com.github.benmanes.caffeine.cache.Ticker;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;

/** One side of a comparison: a cache of either make, and a record of all that it has called. */
final class ComparedCache {
  enum Life {
    ENDLESS,
    WRITE,
    ACCESS,
    WRITE_AND_ACCESS,
    VARIABLE
  }

  /** A mix of settings. No limit lies between none and all, as the makes choose other victims. */
  record Mix(boolean async, Life life, boolean refresh, boolean bulk, long maximum, Extra extra) {}

  /** A setting that Caffeine lacks, and that must not show. */
  enum Extra {
    NONE,
    KEEP,
    PACK
  }

  // Time passes in whole minutes, so nothing ends within the second that Caffeine leaves open.
  private static final Duration AFTER_WRITE = Duration.ofSeconds(60 * 24 + 30);
  private static final Duration AFTER_ACCESS = Duration.ofSeconds(60 * 12 + 30);
  private static final Duration REFRESH = Duration.ofSeconds(60 * 5 + 30);

  /** Caffeine does not notify if a value is replaced by the same instance, so copies are that. */
  private static final Codec<String> INTERNING =
      new Codec<>() {
        @Override
        public byte[] encode(String value) throws Exception {
          return Codec.strings().encode(value);
        }

        @Override
        public String decode(byte[] bytes) throws Exception {
          return Codec.strings().decode(bytes).intern();
        }
      };

  final LoadingCache<Integer, String> cache;

  /** Null unless the mix is asynchronous. */
  final AsyncLoadingCache<Integer, String> async;

  /** The notices, and the calls of the loader. */
  final List<String> events = new ArrayList<>();

  /** What user code gives next: a value, null, or for {@code "!"} a failure. */
  String answer;

  /** Whether the next futures stay open until {@link #endOldest}. */
  boolean late;

  private final Deque<Runnable> open = new ArrayDeque<>();

  /** With keepWhileInUse an extra key keeps its value, so those mixes get none. */
  private final boolean extras;

  ComparedCache(Mix mix, Ticker ticker, boolean caffeine) {
    extras = mix.extra != Extra.KEEP;
    CacheLoader<Integer, String> loader = mix.bulk ? new BulkLoader() : new Loader();
    if (caffeine) {
      Caffeine<Integer, String> builder = peer(mix, ticker);
      async = mix.async ? builder.buildAsync(loader) : null;
      cache = mix.async ? async.synchronous() : builder.build(loader);
    } else {
      SoftCache.Builder<Integer, String> builder = ours(mix, ticker);
      async = mix.async ? builder.buildAsync(loader) : null;
      cache = mix.async ? async.synchronous() : builder.build(loader);
    }
  }

  private Caffeine<Integer, String> peer(Mix mix, Ticker ticker) {
    Caffeine<Integer, String> builder =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .ticker(ticker)
            .recordStats()
            .maximumSize(mix.maximum)
            .removalListener(listener("removed"))
            .evictionListener(listener("evicted"));
    if (mix.refresh) {
      builder.refreshAfterWrite(REFRESH);
    }
    return switch (mix.life) {
      case ENDLESS -> builder;
      case WRITE -> builder.expireAfterWrite(AFTER_WRITE);
      case ACCESS -> builder.expireAfterAccess(AFTER_ACCESS);
      case WRITE_AND_ACCESS ->
          builder.expireAfterWrite(AFTER_WRITE).expireAfterAccess(AFTER_ACCESS);
      case VARIABLE -> builder.expireAfter(new Lives());
    };
  }

  private SoftCache.Builder<Integer, String> ours(Mix mix, Ticker ticker) {
    SoftCache.Builder<Integer, String> builder =
        SoftCache.builder()
            .executor(Runnable::run)
            .ticker(ticker)
            .recordStats()
            .maximumSize(mix.maximum)
            .removalListener(listener("removed"))
            .evictionListener(listener("evicted"));
    if (mix.refresh) {
      builder.refreshAfterWrite(REFRESH);
    }
    if (mix.extra == Extra.KEEP) {
      builder.keepWhileInUse();
    } else if (mix.extra == Extra.PACK) {
      builder.pack(INTERNING);
    }
    return switch (mix.life) {
      case ENDLESS -> builder;
      case WRITE -> builder.expireAfterWrite(AFTER_WRITE);
      case ACCESS -> builder.expireAfterAccess(AFTER_ACCESS);
      case WRITE_AND_ACCESS ->
          builder.expireAfterWrite(AFTER_WRITE).expireAfterAccess(AFTER_ACCESS);
      case VARIABLE -> builder.expireAfter(new Lives());
    };
  }

  private RemovalListener<Integer, String> listener(String what) {
    return (key, value, cause) -> events.add(what + " " + key + "=" + value + " " + cause);
  }

  String give() {
    return give(answer);
  }

  private static String give(String answer) {
    if ("!".equals(answer)) {
      throw new ArithmeticException("as scripted");
    }
    return answer;
  }

  /** Answers for all keys but the first, and for one that nobody asked for. */
  Map<Integer, String> giveAll(Set<? extends Integer> keys) {
    events.add("loadAll " + new TreeSet<>(keys));
    return giveAll(keys, answer);
  }

  private Map<Integer, String> giveAll(Set<? extends Integer> keys, String answer) {
    Map<Integer, String> values = new TreeMap<>();
    if (give(answer) != null) {
      keys.stream().sorted().skip(keys.size() > 2 ? 1 : 0).forEach(key -> values.put(key, answer));
      if (extras) {
        values.put(-1, answer);
      }
    }
    return values;
  }

  CompletableFuture<String> future() {
    return future(ComparedCache::give);
  }

  private <T> CompletableFuture<T> future(Function<String, T> result) {
    String given = answer;
    CompletableFuture<T> future = new CompletableFuture<>();
    Runnable end = () -> future.completeAsync(() -> result.apply(given), Runnable::run);
    if (late) {
      open.add(end);
    } else {
      end.run();
    }
    return future;
  }

  boolean endOldest() {
    Runnable end = open.poll();
    if (end != null) {
      end.run();
    }
    return end != null;
  }

  private class Loader implements CacheLoader<Integer, String> {
    @Override
    public String load(Integer key) {
      events.add("load " + key);
      return give();
    }

    @Override
    public CompletableFuture<String> asyncLoad(Integer key, Executor executor) {
      events.add("asyncLoad " + key);
      return future();
    }

    @Override
    public CompletableFuture<String> asyncReload(Integer key, String old, Executor executor) {
      events.add("asyncReload " + key + "=" + old);
      return future();
    }
  }

  private final class BulkLoader extends Loader {
    @Override
    public Map<Integer, String> loadAll(Set<? extends Integer> keys) {
      return giveAll(keys);
    }

    @Override
    public CompletableFuture<Map<Integer, String>> asyncLoadAll(
        Set<? extends Integer> keys, Executor executor) {
      events.add("asyncLoadAll " + new TreeSet<>(keys));
      // Without extra keys if it is late: where those meet a write, the makes differ.
      boolean onlyAsked = late;
      return future(
          given -> {
            Map<Integer, String> values = giveAll(keys, given);
            values.keySet().removeIf(key -> onlyAsked && !keys.contains(key));
            return values;
          });
    }
  }

  /** Lives that depend on the key, the value and what is left, so that a wrong call shows. */
  private static final class Lives implements Expiry<Integer, String> {
    private static long minutes(long count) {
      return MINUTES.toNanos(count) + SECONDS.toNanos(30);
    }

    @Override
    public long expireAfterCreate(Integer key, String value, long now) {
      return key == 5 ? 0 : minutes(8 + 3L * key + value.charAt(0) % 4);
    }

    @Override
    public long expireAfterUpdate(Integer key, String value, long now, long left) {
      return key % 2 == 0 ? left : minutes(7 + value.charAt(0) % 4);
    }

    @Override
    public long expireAfterRead(Integer key, String value, long now, long left) {
      return key % 3 == 0 ? left : minutes(key % 3 == 1 ? 3 : 20);
    }
  }
}
