package io.refkit.cache.internal.bus;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * One message between instances, and its encoding. {@code docs/instances.md} specifies the format.
 * Every version keeps the header and the checksum, so a later release's heartbeats are understood.
 *
 * @param flags any of {@link #MORE}, {@link #GOODBYE} and {@link #PEER_MISSING}
 * @param sender identifies one bus, from its creation to its close
 * @param sequence how many messages with a body the sender has sent, including this one
 * @param uptime the sender's elapsed milliseconds when it took the body from its queue
 * @param lag how many milliseconds the sender's messages take to come back to it
 * @param interval how many milliseconds may pass between the heartbeats that the sender receives
 * @param body the invalidations, or null if they are in a later version's format
 */
record Message(
    int flags,
    long sender,
    long sequence,
    long uptime,
    int lag,
    int interval,
    @Nullable List<Invalidation> body) {

  /** Writes from before this message's uptime are still to come, in the next message. */
  static final int MORE = 1;

  /** The sender is closing, and this is its last message. */
  static final int GOODBYE = 2;

  /** The sender knows of a silent instance, which a newer instance may never have heard. */
  static final int PEER_MISSING = 4;

  /** In Base64 this stays under the 8,000 bytes that PostgreSQL's NOTIFY carries. */
  static final int MAX_BYTES = 5_900;

  static final int HEADER_BYTES = 36;
  static final int SECTION_BYTES = Long.BYTES + Short.BYTES;
  static final int MAX_BODY_BYTES = MAX_BYTES - HEADER_BYTES - Integer.BYTES;

  private static final short MAGIC = ('R' << 8) | 'K';
  private static final int VERSION = 1;

  /** Over a century. Sums of times that are no larger cannot overflow. */
  private static final long MAX_UPTIME = 1L << 42;

  /** The keys that one cache must drop, or all of them if none is listed. */
  @SuppressWarnings("ArrayRecordComponent") // never compared, and not changed once it is built
  record Invalidation(long cacheId, int[] keyHashes) {
    boolean isClear() {
      return keyHashes.length == 0;
    }

    int count() {
      return Math.max(1, keyHashes.length);
    }
  }

  /** Returns the 64-bit FNV-1a hash of a cache's name. A collision only causes misses. */
  static long cacheId(String name) {
    long hash = 0xCBF29CE484222325L;
    for (byte next : name.getBytes(UTF_8)) {
      hash = (hash ^ Byte.toUnsignedLong(next)) * 0x100000001B3L;
    }
    return hash;
  }

  boolean has(int flag) {
    return (flags & flag) != 0;
  }

  boolean isHeartbeat() {
    return body != null && body.isEmpty();
  }

  byte[] encode() {
    List<Invalidation> sections = body == null ? List.of() : body;
    int size = HEADER_BYTES + Integer.BYTES;
    for (Invalidation section : sections) {
      size += SECTION_BYTES + Integer.BYTES * section.keyHashes().length;
    }
    ByteBuffer out = ByteBuffer.allocate(size);
    out.putShort(MAGIC).put((byte) VERSION).put((byte) flags);
    out.putLong(sender).putLong(sequence).putLong(uptime).putInt(lag).putInt(interval);
    for (Invalidation section : sections) {
      out.putLong(section.cacheId()).putShort((short) section.keyHashes().length);
      for (int hash : section.keyHashes()) {
        out.putInt(hash);
      }
    }
    return out.putInt(checksum(out.array())).array();
  }

  /** Returns the message in these bytes, or null if they are damaged or something else. */
  static @Nullable Message decode(byte[] bytes) {
    int end = bytes.length - Integer.BYTES;
    ByteBuffer in = ByteBuffer.wrap(bytes);
    if (end < HEADER_BYTES
        || bytes.length > MAX_BYTES
        || in.getShort() != MAGIC
        || in.getInt(end) != checksum(bytes)) {
      return null;
    }
    int version = Byte.toUnsignedInt(in.limit(end).get());
    int flags = Byte.toUnsignedInt(in.get());
    long sender = in.getLong();
    long sequence = in.getLong();
    long uptime = in.getLong();
    int lag = in.getInt();
    int interval = in.getInt();
    if (sequence < 0 || uptime < 0 || uptime > MAX_UPTIME || lag < 0 || interval <= 0) {
      return null;
    } else if (version != VERSION && in.hasRemaining()) {
      return new Message(flags, sender, sequence, uptime, lag, interval, null);
    }
    List<Invalidation> body = decodeBody(in);
    return body == null ? null : new Message(flags, sender, sequence, uptime, lag, interval, body);
  }

  private static @Nullable List<Invalidation> decodeBody(ByteBuffer in) {
    List<Invalidation> body = new ArrayList<>();
    while (in.remaining() >= SECTION_BYTES) {
      long cacheId = in.getLong();
      int count = Short.toUnsignedInt(in.getShort());
      if (count > in.remaining() / Integer.BYTES) {
        return null;
      }
      int[] hashes = new int[count];
      for (int i = 0; i < count; i++) {
        hashes[i] = in.getInt();
      }
      body.add(new Invalidation(cacheId, hashes));
    }
    return in.hasRemaining() ? null : body;
  }

  private static int checksum(byte[] message) {
    CRC32C crc = new CRC32C();
    crc.update(message, 0, message.length - Integer.BYTES);
    return (int) crc.getValue();
  }
}
