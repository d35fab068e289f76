package io.refkit.benchmarks.report;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PageTest {
  @Test
  void targetsAreJudgedBeforeRoundingAndStayOffThePage(@TempDir Path out) throws IOException {
    Page page = new Page();
    page.table("Row", List.of("Ratio", "Stall"));
    page.row("a", page.figure("a", 1.199, 2, Target.atLeast(1.2)), page.outOfMemory("b"));
    page.row("c", page.figure("c", 2, 0, Target.atMost(2)), page.figure("d", 3, 0, Target.NONE));
    page.check("not measured", Double.NaN, Target.atMost(2));
    page.write(new Plan(List.of("--out", out.toString())), "part");

    assertEquals(
        List.of(
            "missed a: 1.199, target ≥ 1.2",
            "missed b: out of memory",
            "met    c: 2.000, target ≤ 2"),
        page.verdicts());
    List<String> lines = Files.readAllLines(out.resolve("part.md"));
    assertEquals(
        List.of(
            "| Row | Ratio | Stall |",
            "|---|---|---|",
            "| a | 1.20 | out of memory |",
            "| c | 2 | 3 |",
            ""),
        lines.subList(0, lines.size() - 1));
  }
}
