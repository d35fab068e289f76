package io.refkit.benchmarks.hits;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BaselinesTest {
  @TempDir Path folder;

  private Requests read(String requests) throws IOException {
    return Requests.read(Files.writeString(folder.resolve("trace"), requests.replace(' ', '\n')));
  }

  @Test
  void aLoopDefeatsLruButNotBelady() throws IOException {
    Requests loop = read("a b c a b c a b c");
    assertEquals(0, Baselines.lru(loop, 2 * Requests.VALUE_BYTES));
    assertEquals(4 / 9.0, Baselines.belady(loop, 2 * Requests.VALUE_BYTES), 1e-9);
  }

  @Test
  void aLargeValueTakesTheSpaceOfSeveral() throws IOException {
    Requests sized = read("a,1 b,1 a,1 c,3 a,1 b,1");
    assertEquals(1 / 6.0, Baselines.lru(sized, 3), 1e-9);
    assertEquals(3 / 6.0, Baselines.belady(sized, 3), 1e-9);
  }
}
