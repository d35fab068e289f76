package io.refkit.testkit;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ImportsTest {
  @Test
  void namesTheUsesThatFormACircle(@TempDir Path sources) throws IOException {
    Files.writeString(sources.resolve("A.java"), "package x.a; import x.b.B;");
    Files.writeString(sources.resolve("B.java"), "package x.b; import static x.c.C.run;");
    Files.writeString(sources.resolve("C.java"), "package x.c; /* x.a.A */ String s = \"x.a.A\";");
    Imports.assertOneWay(sources);

    Files.writeString(sources.resolve("D.java"), "package x.c; class D extends x.a.A {}");
    String message =
        assertThrows(AssertionError.class, () -> Imports.assertOneWay(sources)).getMessage();
    assertEquals(
        List.of("A.java uses x.b.B", "B.java uses x.c.C", "D.java uses x.a.A"),
        message.lines().skip(1).map(String::strip).toList());
  }

  @Test
  void refusesAFolderWithoutSources(@TempDir Path empty) {
    assertThrows(AssertionError.class, () -> Imports.assertOneWay(empty));
  }
}
