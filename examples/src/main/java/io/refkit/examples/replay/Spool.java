package io.refkit.examples.replay;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.ObjIntConsumer;

/**
 * Parsed requests in a temporary file, so that a measured JVM spends neither time on parsing nor
 * heap on the last size of every key.
 */
final class Spool implements Closeable {
  final Path file = Files.createTempFile("refkit-replay", ".bin");
  private final DataOutputStream out;

  Spool() throws IOException {
    file.toFile().deleteOnExit(); // for a run that is interrupted
    out = new DataOutputStream(new BufferedOutputStream(Files.newOutputStream(file)));
  }

  void add(String key, int size) {
    byte[] bytes = key.getBytes(UTF_8);
    try {
      out.writeInt(bytes.length);
      out.write(bytes);
      out.writeInt(size);
    } catch (IOException e) {
      throw new IllegalArgumentException("cannot copy it to " + file + ": " + e.getMessage(), e);
    }
  }

  void flush() throws IOException {
    out.flush();
  }

  static void read(Path file, long count, ObjIntConsumer<String> requests) throws IOException {
    try (var in = new DataInputStream(new BufferedInputStream(Files.newInputStream(file)))) {
      for (long i = 0; i < count; i++) {
        byte[] key = new byte[in.readInt()];
        in.readFully(key);
        requests.accept(new String(key, UTF_8), in.readInt());
      }
    }
  }

  @Override
  public void close() throws IOException {
    try (out) {
      Files.deleteIfExists(file);
    }
  }
}
