package io.refkit.examples.replay;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.GZIPInputStream;
import org.jspecify.annotations.Nullable;

/** Streams the lines of a text file that may be gzipped and may start with a byte order mark. */
final class Lines implements Closeable {
  private static final int MAX_LINE = 1 << 16;

  private final Reader reader;
  private final char[] buffer = new char[8192];
  private int at;
  private int end;
  private boolean afterReturn;

  Lines(Path file) throws IOException {
    InputStream in = new BufferedInputStream(Files.newInputStream(file));
    try {
      if (startsWith(in, 0x1F, 0x8B)) {
        in = new BufferedInputStream(new GZIPInputStream(in));
      }
      boolean utf16 = startsWith(in, 0xFF, 0xFE) || startsWith(in, 0xFE, 0xFF);
      in.skipNBytes(startsWith(in, 0xEF, 0xBB, 0xBF) ? 3 : 0);
      // One char for each byte keeps distinct keys distinct, whatever their encoding.
      reader =
          new InputStreamReader(in, utf16 ? StandardCharsets.UTF_16 : StandardCharsets.ISO_8859_1);
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }

  private static boolean startsWith(InputStream in, int... bytes) throws IOException {
    in.mark(bytes.length);
    boolean same = true;
    for (int expected : bytes) {
      same &= in.read() == expected;
    }
    in.reset();
    return same;
  }

  /** Returns the next line without its end, or null after the last. */
  @Nullable String next() throws IOException {
    StringBuilder line = new StringBuilder();
    while (true) {
      if (at == end) {
        at = 0;
        end = Math.max(0, reader.read(buffer));
        if (end == 0) {
          return line.isEmpty() ? null : line.toString();
        }
      }
      char c = buffer[at++];
      boolean secondHalf = afterReturn && c == '\n';
      afterReturn = c == '\r';
      if (c == 0 || line.length() == MAX_LINE) {
        throw new IOException(
            c == 0
                ? "it has a NUL byte, so this is not a text file"
                : "it is longer than " + MAX_LINE + " characters");
      } else if (c != '\r' && c != '\n') {
        line.append(c);
      } else if (!secondHalf) {
        return line.toString();
      }
    }
  }

  @Override
  public void close() throws IOException {
    reader.close();
  }
}
