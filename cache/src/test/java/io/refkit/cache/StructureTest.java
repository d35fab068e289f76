package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import io.refkit.cache.internal.access.Assembly;
import io.refkit.cache.internal.load.LoadAssembly;
import io.refkit.testkit.ClassCycles;
import io.refkit.testkit.Imports;
import java.io.File;
import java.lang.reflect.Field;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class StructureTest {
  @Test
  void importsRunOneWay() {
    Imports.assertOneWay();
  }

  @Test
  void classesDependOneWay() {
    ClassCycles.assertNone(
        SoftCache.class,
        LoadingSoftCache.class,
        AsyncSoftCache.class,
        SerialForm.class,
        Spec.class);
  }

  /** A class is given the few parts that it needs. */
  @Test
  void noClassHoldsAllPartsOfACache() throws Exception {
    Path classes = Path.of("target", "classes");
    List<String> holders = new ArrayList<>();
    List<Path> files;
    try (Stream<Path> all = Files.walk(classes)) {
      files =
          all.map(classes::relativize)
              .filter(file -> file.startsWith("io") && file.toString().endsWith(".class"))
              .toList();
    }
    assertFalse(files.isEmpty());
    for (Path file : files) {
      String name = file.toString().replace(File.separatorChar, '.').replaceFirst("\\.class$", "");
      for (Field field :
          Class.forName(name, false, getClass().getClassLoader()).getDeclaredFields()) {
        if (field.getType() == Assembly.class || field.getType() == LoadAssembly.class) {
          holders.add(field.toString());
        }
      }
    }
    assertEquals(List.of(), holders);
  }
}
