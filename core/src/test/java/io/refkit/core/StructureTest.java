package io.refkit.core;

import io.refkit.testkit.Imports;
import org.junit.jupiter.api.Test;

class StructureTest {
  @Test
  void importsRunOneWay() {
    Imports.assertOneWay();
  }
}
