package io.refkit.cache.internal.access;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Test;

class ReadsTest {
  /** The default of -XX:FreqInlineSize. */
  private static final int LONGEST_INLINED = 325;

  /** On JDK 17, a hit that is not inlined takes a third longer. */
  @Test
  void aHitCanBeInlinedAndItsRecordingCannot() {
    int hit = bytecodeLength("read(java.lang.Object, boolean)");
    int recording = bytecodeLength("readAndRecord(");
    assertTrue(hit <= LONGEST_INLINED, "read has " + hit + " bytes");
    assertTrue(recording > LONGEST_INLINED, "readAndRecord has " + recording + " bytes");
  }

  private static int bytecodeLength(String method) {
    StringWriter listing = new StringWriter();
    PrintWriter out = new PrintWriter(listing, true);
    String file = Reads.class.getResource("Reads.class").toString();
    int status = ToolProvider.findFirst("javap").orElseThrow().run(out, out, "-p", "-c", file);
    assertEquals(0, status, listing::toString);
    List<String> code =
        listing
            .toString()
            .lines()
            .dropWhile(line -> !line.contains(" " + method))
            .takeWhile(line -> !line.isBlank())
            .toList();
    String last = code.get(code.size() - 1).strip();
    return Integer.parseInt(last.substring(0, last.indexOf(':'))) + 1;
  }
}
