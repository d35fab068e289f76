package io.refkit.testkit;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ClassCyclesTest {
  @TempDir Path folder;

  @Test
  void namesCyclesWithinAPackageHoweverAClassIsUsed() throws IOException {
    compile(
        """
        class A { Object call() { return new B(); } }
        class B { java.util.List<C[]> generic; }
        class C { class Nested { void parameter(A a) {} } }
        class D { static final int CONSTANT = 1; Runnable lambda = () -> new E(); }
        class E { long wide = 1L << 40; int inlined = D.CONSTANT; }
        class Bystander { A a; }
        """);
    assertEquals(List.of("x.A -> x.B -> x.C -> x.A", "x.D -> x.E -> x.D"), faults());
  }

  @Test
  void acceptsNestedClassesAndNamesInStrings() throws IOException {
    compile("class A { B b; class In { A a; } In in; } class B { String name = \"x.A\"; }");
    ClassCycles.assertNone(folder, Set.of());
    assertEquals(List.of("x.A is listed as a facade, but is in no cycle"), faults("x.A"));
  }

  @Test
  void facadesMayUseOnlyOneAnother() throws IOException {
    compile("sealed class A permits B {} final class B extends A {}");
    assertEquals(List.of("x.A -> x.B -> x.A"), faults("x.A"));
    ClassCycles.assertNone(folder, Set.of("x.A", "x.B"));

    compile("sealed class A permits B { C c; } final class B extends A {} class C { B b; }");
    assertEquals(List.of("x.A -> x.C -> x.B -> x.A"), faults("x.A", "x.B"));
  }

  @Test
  void refusesAFolderWithoutClasses() {
    assertThrows(AssertionError.class, () -> ClassCycles.assertNone(folder, Set.of()));
  }

  private void compile(String classes) throws IOException {
    Path source = Files.writeString(folder.resolve("All.java"), "package x; " + classes);
    ToolProvider javac = ToolProvider.findFirst("javac").orElseThrow();
    assertEquals(0, javac.run(System.out, System.err, "-proc:none", source.toString()));
  }

  private List<String> faults(String... facades) {
    AssertionError failure =
        assertThrows(AssertionError.class, () -> ClassCycles.assertNone(folder, Set.of(facades)));
    return failure.getMessage().lines().skip(1).map(String::strip).toList();
  }
}
