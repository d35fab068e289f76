package io.refkit.cache.internal.pack;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.testkit.Fork;
import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class CompressorTest {
  static List<Compressor<?>> compressors() {
    return List.of(new DeflateCompressor(), new ZstdCompressor());
  }

  private static byte[] order(int id) {
    return """
        {"order": %d, "customer": {"name": "Customer %d", "country": "Portugal"}, \
        "status": "waiting for payment", "delivery": "to a parcel locker", "total": %d}"""
        .formatted(id, id * 31, id * 7)
        .getBytes(UTF_8);
  }

  private static List<byte[]> orders() {
    return IntStream.range(0, 500).mapToObj(CompressorTest::order).toList();
  }

  @ParameterizedTest
  @MethodSource("compressors")
  void restoresEveryLengthWhileDictionariesShareItsContexts(Compressor<?> plain) throws Exception {
    List<Compressor<?>> all =
        List.of(plain, plain.trained(orders()), plain.trained(List.of(new byte[0], order(1))));
    int block = Compressor.BLOCK;
    for (int length : new int[] {0, 1, 100, block - 1, block, block + 1, 5 * block + 7}) {
      byte[] noise = new byte[length];
      new SplittableRandom(length).nextBytes(noise);
      for (byte[] bytes : List.of(noise, Arrays.copyOf(order(length), length))) {
        List<byte[]> packed = all.stream().map(each -> each.compress(bytes)).toList();
        for (int i = 0; i < all.size(); i++) {
          assertArrayEquals(bytes, all.get(i).decompress(packed.get(i)));
        }
      }
    }
  }

  @ParameterizedTest
  @MethodSource("compressors")
  void aDictionaryHalvesSmallValues(Compressor<?> plain) {
    byte[] unseen = order(9999);
    assertTrue(2 * plain.trained(orders()).compress(unseen).length < plain.compress(unseen).length);
  }

  @Test
  void usesZstdOnlyWhereItWorksAndTheJvmDoesNotWarn() {
    boolean restricted = Runtime.version().feature() >= 22;
    String unasked = Fork.of(CompressorTest.class, 32).run();
    assertTrue(unasked.contains(restricted ? "DeflateCompressor" : "ZstdCompressor"), unasked);
    assertEquals(restricted, unasked.contains("--enable-native-access=ALL-UNNAMED"), unasked);
    assertFalse(unasked.contains("WARNING"), unasked);
    assertTrue(allowed().run().contains("ZstdCompressor"));
    assertTrue(allowed().with("-Drefkit.zstd=false").run().contains("DeflateCompressor"));
    String broken = allowed().with("-DZstdNativePath=" + Path.of("none").toAbsolutePath()).run();
    assertTrue(broken.contains("DeflateCompressor") && broken.contains("does not work"), broken);
  }

  private static Fork allowed() {
    return Fork.of(CompressorTest.class, 32).with("--enable-native-access=ALL-UNNAMED");
  }

  public static void main(String[] args) {
    System.out.println(Algorithm.best().getClass());
  }

  @Test
  void needsNoZstd() throws Exception {
    List<URL> urls = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      if (!entry.contains("zstd-jni")) {
        urls.add(Path.of(entry).toUri().toURL());
      }
    }
    try (var loader = new URLClassLoader(urls.toArray(URL[]::new), null)) {
      var best = loader.loadClass(Algorithm.class.getName()).getDeclaredMethod("best");
      best.setAccessible(true);
      assertEquals("DeflateCompressor", best.invoke(null).getClass().getSimpleName());
    }
  }
}
