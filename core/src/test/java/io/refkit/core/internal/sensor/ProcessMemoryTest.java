package io.refkit.core.internal.sensor;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class ProcessMemoryTest {
  private static long megabytes(String status) {
    return ProcessMemory.resident(status, 100 << 20) >> 20;
  }

  private static String status(int anonymous, int files, int shared) {
    return "VmRSS:\t%d kB\nRssAnon:\t%8d kB\nRssFile:\t%8d kB\nRssShmem:\t%8d kB\n"
        .formatted((anonymous + files + shared) << 10, anonymous << 10, files << 10, shared << 10);
  }

  @Test
  void countsTheResidentSet() {
    assertEquals(220, megabytes(status(200, 20, 0)));
  }

  @Test
  void leavesOutMappedFilesThatTheKernelCanDrop() {
    assertEquals(232, megabytes(status(200, 5000, 0)));
  }

  @Test
  void countsAHeapOnceThatIsMappedThreeTimes() {
    assertEquals(170, megabytes(status(50, 20, 300)));
  }

  @Test
  void fallsBackOnTheSumAndThenOnNothing() {
    assertEquals(64, megabytes("Name:\tjava\nVmRSS:\t65536 kB\n"));
    assertEquals(0, megabytes("VmRSS:\tunknown kB\n"));
    assertEquals(0, megabytes(""));
  }
}
