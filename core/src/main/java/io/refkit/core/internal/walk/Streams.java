package io.refkit.core.internal.walk;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.CharArrayWriter;
import java.io.IOException;
import java.io.OutputStream;
import java.io.Reader;
import java.io.StringReader;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;

/**
 * Reads the streams, readers and writers that are backed by an array or a string.
 *
 * <p>An input tells only how much is left. So it is rewound to its mark, which is its start unless
 * the program has set one, and put back. All its methods take its monitor, and that is held
 * throughout, so no other thread can tell.
 */
final class Streams {
  /** How much of a string is read to find out whether it takes two bytes for each character. */
  private static final int SCANNED = 1024;

  private Streams() {}

  static Contents inspect(Object object) throws IOException {
    if (object instanceof ByteArrayInputStream in) {
      return Contents.of(Layout.arrayBytes(length(in), 1));
    } else if (object instanceof Reader reader) {
      return Contents.of(bytes(reader));
    } else if (object instanceof StringWriter writer) {
      StringBuffer text = writer.getBuffer();
      return Contents.of(Layout.object(2, 5) + Flat.textArray(text, text.capacity()));
    }
    // An output hands its own array to whatever it is copied to.
    List<Object> arrays = new ArrayList<>(1);
    if (object instanceof ByteArrayOutputStream out) {
      out.writeTo(
          new OutputStream() {
            @Override
            public void write(int unused) {}

            @Override
            public void write(byte[] array, int offset, int length) {
              arrays.add(array);
            }
          });
    } else {
      ((CharArrayWriter) object)
          .writeTo(
              new CharArrayWriter(0) {
                @Override
                public void write(char[] array, int offset, int length) {
                  arrays.add(array);
                }
              });
    }
    return new Contents(0, 0, arrays);
  }

  private static long length(ByteArrayInputStream in) {
    synchronized (in) {
      long left = in.skip(Long.MAX_VALUE);
      in.reset();
      long length = in.skip(Long.MAX_VALUE);
      in.reset();
      return in.skip(length - left) + left;
    }
  }

  private static long bytes(Reader reader) throws IOException {
    char[] start = new char[SCANNED];
    long length;
    synchronized (reader) {
      long left;
      try {
        left = reader.skip(Integer.MAX_VALUE);
      } catch (IOException closed) {
        return 0; // it has let go of its text
      }
      reader.reset();
      length = Math.max(0, reader.read(start)) + reader.skip(Integer.MAX_VALUE);
      reader.reset();
      length = reader.skip(length - left) + left;
    }
    if (!(reader instanceof StringReader)) {
      return Layout.arrayBytes(length, 2);
    }
    boolean narrow = Layout.compactStrings();
    for (char character : start) {
      narrow &= character <= 0xFF;
    }
    return Flat.string(length, narrow);
  }
}
