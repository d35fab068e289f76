package io.refkit.cache.internal.govern;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.SoftCache;
import io.refkit.testkit.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.Test;

class StewardTest {
  /** An empty cache that sees which threads decide. */
  private static final class Witness implements Governed {
    final Set<Thread> deciders = ConcurrentHashMap.newKeySet();

    @Override
    public void grant(Grant grant) {
      deciders.add(Thread.currentThread());
    }

    @Override
    public Usage usage() {
      return Usage.NONE;
    }

    @Override
    public long bytesRead() {
      return 0;
    }

    @Override
    public long pinnedBytes() {
      return 0;
    }

    @Override
    public long ceiling() {
      return Long.MAX_VALUE;
    }

    @Override
    public boolean isMeasured() {
      return false;
    }
  }

  @Test
  void writersThatQueueForADecisionShareOne() {
    Witness witness = new Witness();
    Steward.INSTANCE.join(witness, Budget.NONE);
    List<Threads.Started<byte[]>> writers = new ArrayList<>();
    synchronized (Steward.INSTANCE) {
      SoftCache<Integer, byte[]> cache = SoftCache.create();
      for (int i = 0; i < 16; i++) {
        int key = i;
        var writer = Threads.start(() -> cache.get(key, k -> new byte[20_000]));
        Threads.until(() -> waitsForSteward(writer.thread()));
        writers.add(writer);
      }
    }
    writers.forEach(Threads.Started::join);
    long decided = writers.stream().filter(w -> witness.deciders.contains(w.thread())).count();
    assertTrue(decided <= 1, decided + " writers decided");
  }

  private static boolean waitsForSteward(Thread thread) {
    StackTraceElement[] stack = thread.getStackTrace();
    return stack.length > 0 && stack[0].getClassName().equals(Steward.class.getName());
  }
}
