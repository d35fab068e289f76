package io.refkit.examples.replay;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.zip.GZIPInputStream;
import org.jspecify.annotations.Nullable;

/**
 * The text of a file that may be gzipped, in UTF-8, UTF-16 or a code page. As a reader it ends each
 * line with a line feed.
 */
final class Lines extends Reader {
  private static final int MAX_LINE = 1 << 16;

  /** Matches every byte. */
  private static final int ANY = -2;

  /** The other compressed formats, by their first bytes. */
  private static final Map<String, int[]> COMPRESSORS =
      Map.of(
          "xz", new int[] {0xFD, '7', 'z', 'X', 'Z', 0},
          "zstd", new int[] {0x28, 0xB5, 0x2F, 0xFD},
          "pzstd", new int[] {0x50, 0x2A, 0x4D, 0x18},
          "bzip2", new int[] {'B', 'Z', 'h', ANY, '1', 'A', 'Y', '&', 'S', 'Y'},
          "lz4", new int[] {0x04, 0x22, 0x4D, 0x18},
          "7z", new int[] {'7', 'z', 0xBC, 0xAF},
          "compress", new int[] {0x1F, 0x9D});

  private final Reader reader;
  private final boolean utf16;
  private final char[] buffer = new char[8192];
  private int at;
  private int end;
  private boolean afterReturn;
  private long number = 1;
  private String current = "";
  private int served;

  Lines(Path file) throws IOException {
    InputStream in = new BufferedInputStream(Files.newInputStream(file));
    try {
      if (startsWith(in, 0x1F, 0x8B)) {
        in = new BufferedInputStream(new GZIPInputStream(in));
      }
      if (startsWith(in, 'P', 'K', 3, 4) || startsWith(in, 0xD0, 0xCF, 0x11, 0xE0)) {
        throw new IOException("it is a workbook or a ZIP archive; save it as CSV, or unpack it");
      }
      for (Map.Entry<String, int[]> compressor : COMPRESSORS.entrySet()) {
        if (startsWith(in, compressor.getValue())) {
          throw new IOException(
              "it is compressed with "
                  + compressor.getKey()
                  + "; unpack it first, as only gzip is read directly");
        }
      }
      utf16 = startsWith(in, 0xFF, 0xFE) || startsWith(in, 0xFE, 0xFF);
      reader = new InputStreamReader(in, utf16 ? UTF_16 : ISO_8859_1);
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }

  private static boolean startsWith(InputStream in, int... bytes) throws IOException {
    in.mark(bytes.length);
    boolean same = true;
    for (int expected : bytes) {
      same &= in.read() == expected || expected == ANY;
    }
    in.reset();
    return same;
  }

  /** Returns the number of the line that is read next. */
  long number() {
    return number;
  }

  /** Returns the next line without its end, or null after the last. */
  @Nullable String next() throws IOException {
    StringBuilder line = new StringBuilder();
    while (true) {
      if (at == end) {
        at = 0;
        end = Math.max(0, reader.read(buffer));
        if (end == 0) {
          return line.isEmpty() ? null : finish(line.toString());
        }
      }
      char c = buffer[at++];
      boolean secondHalf = afterReturn && c == '\n';
      afterReturn = c == '\r';
      if (c == 0 || line.length() == MAX_LINE) {
        throw new IOException(
            c == 0
                ? "it has a NUL byte, so this is not a text file; if it is an archive, unpack it first"
                : "it is longer than " + MAX_LINE + " characters");
      } else if (c != '\r' && c != '\n') {
        line.append(c);
      } else if (!secondHalf) {
        return finish(line.toString());
      }
    }
  }

  /** What is not UTF-8 keeps a char for each byte, so distinct keys stay distinct. */
  private String finish(String line) {
    number++;
    String decoded = utf16 ? line : new String(line.getBytes(ISO_8859_1), UTF_8);
    String text = decoded.indexOf('\uFFFD') < 0 ? decoded : line;
    // Files that were joined have a byte order mark at the start of each part.
    return text.startsWith("\uFEFF") ? text.substring(1) : text;
  }

  @Override
  public int read(char[] into, int offset, int length) throws IOException {
    if (served == current.length()) {
      String line = next();
      if (line == null) {
        return -1;
      }
      current = line + '\n';
      served = 0;
    }
    int count = Math.min(length, current.length() - served);
    current.getChars(served, served + count, into, offset);
    served += count;
    return count;
  }

  @Override
  public void close() throws IOException {
    reader.close();
  }
}
