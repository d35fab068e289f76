package io.refkit.cache.internal.bus;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.bus.Message.Invalidation;
import io.refkit.cache.internal.bus.Network.Instance;
import io.refkit.testkit.Logs;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;

/** The format that releases share, and its parser under seeded fuzzing. */
class MessageTest {
  /** Version 1, as 0.3.0 sends it. Later releases must go on reading it. */
  private static final String VERSION_1 =
      "524b0102"
          + "0102030405060708"
          + "0000000000000009"
          + "00000000000003e8"
          + "00000002"
          + "000003e8"
          + "58430ab29d1eba91"
          + "0002"
          + "00000061ffffffff"
          + "d7f80c51c82ea21f"
          + "0000"
          + "b1a12cea";

  @Test
  void version1NeverChanges() {
    List<Invalidation> body =
        List.of(
            new Invalidation(Message.cacheId("books"), new int[] {Subscription.hash("a"), -1}),
            new Invalidation(Message.cacheId("authors"), new int[0]));
    byte[] bytes = HexFormat.of().parseHex(VERSION_1);
    assertArrayEquals(
        bytes, new Message(Message.GOODBYE, 0x0102030405060708L, 9, 1000, 2, 1000, body).encode());
    assertArrayEquals(bytes, Message.decode(bytes).encode());
  }

  @Test
  void everyFlippedBitAndEveryTruncationIsRefused() {
    byte[] bytes = HexFormat.of().parseHex(VERSION_1);
    for (int bit = 0; bit < 8 * bytes.length; bit++) {
      byte[] damaged = bytes.clone();
      damaged[bit / 8] ^= (byte) (1 << (bit % 8));
      assertNull(Message.decode(damaged));
      assertNull(Message.decode(Arrays.copyOf(bytes, bit / 8)));
    }
  }

  @Test
  void anOversizedMessageIsRefused() {
    List<Invalidation> body = List.of(new Invalidation(1, new int[Message.MAX_BYTES / 4]));
    assertNull(Message.decode(new Message(0, 1, 1, 0, 0, 1, body).encode()));
  }

  @Test
  void everyBatchFitsPostgresAndLosesNothing() {
    Random random = new Random(1);
    for (int round = 0; round < 40; round++) {
      Outbox outbox = new Outbox(() -> {});
      int caches = 1 + random.nextInt(1 << random.nextInt(12));
      for (int i = random.nextInt(5_000); i >= 0; i--) {
        if (random.nextInt(500) == 0) {
          outbox.addClear(random.nextInt(caches));
        }
        outbox.addKey(random.nextInt(caches), random.nextInt(4_000));
      }
      int queued = outbox.size();
      List<byte[]> batch = new Sender(1, new Timing(5_000), outbox).drain(0, 0);
      for (int i = 0; i < batch.size(); i++) {
        Message message = Message.decode(batch.get(i));
        assertTrue(Base64.getEncoder().encode(batch.get(i)).length < 8_000);
        assertEquals(i + 1, message.sequence());
        assertEquals(i + 1 < batch.size(), message.has(Message.MORE));
        queued -= message.body().stream().mapToInt(Invalidation::count).sum();
      }
      assertEquals(0, queued);
    }
  }

  /** Most mutants get a right checksum, so that they reach the parser and the protocol. */
  @Test
  void fuzzedMessagesOnlyCauseMisses() {
    try (Logs logs = new Logs()) {
      int parsed = 0;
      for (int seed = 0; seed < 100; seed++) {
        Random random = new Random(seed);
        Network network = new Network(seed);
        Instance writer = network.start();
        Instance reader = network.start();
        network.run(100);
        List<byte[]> genuine = new ArrayList<>(reader.protocol.send());
        for (int i = 0; i < 300; i++) {
          writer.cache.write(i);
          genuine.addAll(writer.protocol.send());
          byte[] mutant = mutate(genuine.get(random.nextInt(genuine.size())), random);
          parsed += Message.decode(mutant) == null ? 0 : 1;
          reader.receive(mutant);
          network.run(3);
        }
        for (int i = 0; i < 5; i++) {
          reader.cache.fill("a");
          writer.cache.write("a");
          network.run(Network.BOUND);
          assertNull(reader.cache.values.get("a"), "seed " + seed);
        }
      }
      assertTrue(parsed > 3_000, "Too few mutants got past the parser: " + parsed);
    }
  }

  private static byte[] mutate(byte[] original, Random random) {
    int length =
        random.nextInt(3) > 0 ? original.length : random.nextInt(1 << (1 + random.nextInt(13)));
    byte[] bytes = Arrays.copyOf(original, length);
    for (int i = random.nextInt(4); i >= 0 && length > 0; i--) {
      int from = random.nextInt(length);
      byte value = (byte) new int[] {0, -1, 0x7f, 0x80, random.nextInt()}[random.nextInt(5)];
      Arrays.fill(bytes, from, Math.min(length, from + 1 + random.nextInt(8)), value);
    }
    return length > 4 && random.nextInt(10) > 0 ? withChecksum(bytes) : bytes;
  }

  static byte[] inVersion(int version, byte[] message) {
    message[2] = (byte) version;
    return withChecksum(message);
  }

  private static byte[] withChecksum(byte[] message) {
    CRC32C crc = new CRC32C();
    crc.update(message, 0, message.length - 4);
    return ByteBuffer.wrap(message).putInt(message.length - 4, (int) crc.getValue()).array();
  }
}
