package io.refkit.cleaner;

import io.refkit.testkit.ClassCycles;
import io.refkit.testkit.Imports;
import org.junit.jupiter.api.Test;

class StructureTest {
  @Test
  void importsRunOneWay() {
    Imports.assertOneWay();
  }

  @Test
  void classesDependOneWay() {
    ClassCycles.assertNone();
  }
}
