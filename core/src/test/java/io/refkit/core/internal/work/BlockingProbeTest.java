package io.refkit.core.internal.work;

import static java.util.concurrent.TimeUnit.HOURS;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.refkit.testkit.Threads;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.zip.Deflater;
import org.junit.jupiter.api.Test;

class BlockingProbeTest {
  @Test
  void aWorkerThatIsDeniedACoreWhileItCompressesIsNotBlocked() {
    AtomicBoolean stop = new AtomicBoolean();
    AtomicInteger rounds = new AtomicInteger();
    var compressing =
        Threads.start(
            () -> {
              byte[] input = new byte[1 << 20];
              byte[] output = new byte[1 << 20];
              Deflater deflater = new Deflater();
              while (!stop.get()) {
                deflater.setInput(input);
                deflater.deflate(output);
                rounds.incrementAndGet();
              }
              deflater.end();
              return true;
            });
    try {
      Threads.until(() -> rounds.get() > 2); // so that it has nothing left to load or link
      Worker worker = new Worker();
      worker.thread = compressing.thread();
      worker.lane = new Lane(new Backlog("test", null), 1);
      BlockingProbe probe = new BlockingProbe(2);
      for (int tick = 1; tick <= 20; tick++) {
        // Against so long a tick, the time that it has used is next to none.
        probe.sample(worker, tick, HOURS.toNanos(1), 0, Long.MAX_VALUE);
        assertEquals(0, probe.blocked);
      }
    } finally {
      stop.set(true);
    }
    compressing.join();
  }
}
