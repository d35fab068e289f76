package io.refkit.cache;

import io.refkit.testkit.Imports;
import org.junit.jupiter.api.Test;

class StructureTest {
  @Test
  void importsRunOneWay() {
    Imports.assertOneWay();
  }
}
