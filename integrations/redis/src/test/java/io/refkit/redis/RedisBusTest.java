package io.refkit.redis;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.lettuce.core.RedisURI;
import io.refkit.cache.InvalidationBus;
import io.refkit.testkit.Imports;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What needs no server. The module {@code servers} has the rest. */
class RedisBusTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "cache:6379",
        "http://:hunter2@cache",
        "redis://",
        "redis://:hunter2@",
        "redis://app:hunter2",
        "redis://:hunter2@cache:port",
        "redis://:hunter2@cache:99999",
        "redis://:hunter2@cache/first",
        "redis://:hunter2@a,,b",
        "redis://:hunter2 x@cache",
        "redis://hunter2#x@cache",
        "redis://app:1/hunter2@cache",
        "redis://app:1?hunter2@cache",
        "redis-sentinel://:hunter2@a,b",
        "redis-socket:"
      })
  void aBadUriIsRefusedWithoutItsPassword(String uri) {
    Exception refusal = assertThrows(IllegalArgumentException.class, () -> RedisUris.parse(uri));
    assertTrue(refusal.getMessage().startsWith("The Redis URI is not valid"));
    assertFalse(refusal.getMessage().contains("hunter2"));
    assertNull(refusal.getCause());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          redis://cache                        | [cache:6379]
          redis://my_cache:6380/2?timeout=3s   | [my_cache:6380]
          rediss://app:p%40ss@cache            | [cache:6379]
          redis://[::1]:7000                   | [[::1]:7000]
          redis://:pass@a:7000,b:7001          | [a:7000, b:7001]
          redis-sentinel://:pass@a,b:26380#one | [a:26379,b:26380#one]
          redis-socket:///run/redis.sock       | [/run/redis.sock]
          """)
  void goodUrisAreParsed(String uri, String addresses) {
    assertEquals(
        addresses, RedisUris.parse(uri).stream().map(RedisUris::address).toList().toString());
  }

  @Test
  @SuppressWarnings("deprecation")
  void eachNodeHasTheCredentialsAndOptions() {
    RedisURI second = RedisUris.parse("rediss://app:p%40ss@a,b/3").get(1);
    assertEquals(RedisURI.create("rediss://b/3"), second);
    assertTrue(second.isSsl());
    assertEquals(
        "p@ss",
        new String(second.getCredentialsProvider().resolveCredentials().block().getPassword()));
  }

  @Test
  void aServerThatHangsUpFailsNoCallAndLeavesNoThread() throws IOException {
    try (Logs logs = new Logs();
        ServerSocket rude = new ServerSocket(0, 0, InetAddress.getLoopbackAddress())) {
      Threads.start(
          () -> {
            while (true) {
              rude.accept().close();
            }
          });
      String address = "127.0.0.1:" + rude.getLocalPort();
      try (InvalidationBus bus = RedisBus.connect("redis://:hunter2@" + address, "shop")) {
        Threads.until(() -> !logs.containing("cannot use Redis at " + address).isEmpty());
        assertEquals(InvalidationBus.State.DISCONNECTED, bus.stats().state());
      }
      assertEquals(List.of(), logs.containing("hunter2"));
      Threads.until(() -> Threads.ofLibrary().isEmpty());
    }
  }

  @Test
  void importsRunOneWay() {
    Imports.assertOneWay();
  }
}
