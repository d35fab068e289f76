package io.refkit.benchmarks.hot;

import io.refkit.benchmarks.report.Figures;
import io.refkit.core.RefQueue;
import io.refkit.core.WeakRef;
import io.refkit.examples.race.ChildJvm;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.LongAccumulator;
import java.util.stream.Stream;

/**
 * Times many refs from the end of one collection into the hands of waiting consumers. JMH cannot,
 * because delivery starts by itself, before JMH's clock would.
 */
public final class Delivery {
  private interface Take {
    Object next() throws InterruptedException;
  }

  private Delivery() {}

  /** Takes the subject, the consumers, the refs and the rounds, and reports the median rate. */
  public static void main(String[] args) throws InterruptedException {
    List<Double> rates = new ArrayList<>();
    for (int round = Integer.parseInt(args[3]); round > 0; round--) {
      rates.add(
          round(args[0].equals("Refkit"), Integer.parseInt(args[1]), Integer.parseInt(args[2])));
    }
    ChildJvm.report(Map.of("rate", Figures.middle(rates)));
  }

  private static double round(boolean ours, int consumers, int count) throws InterruptedException {
    RefQueue<Object> queue = new RefQueue<>();
    ReferenceQueue<Object> jdkQueue = new ReferenceQueue<>();
    Take take = ours ? queue::remove : jdkQueue::remove;
    Object[] referents = new Object[count];
    Object[] refs = new Object[count];
    Arrays.setAll(referents, i -> new Object());
    Arrays.setAll(
        refs,
        i ->
            ours
                ? new WeakRef<>(referents[i], queue)
                : new WeakReference<>(referents[i], jdkQueue));
    System.gc();

    // The collection has ended when this thread or a consumer runs again, whichever is first.
    LongAccumulator start = new LongAccumulator(Math::min, Long.MAX_VALUE);
    List<Thread> threads =
        Stream.generate(() -> new Thread(() -> consume(take, count / consumers, start)))
            .limit(consumers)
            .toList();
    threads.forEach(Thread::start);
    Arrays.fill(referents, null);
    System.gc();
    start.accumulate(System.nanoTime());
    for (Thread thread : threads) {
      thread.join();
    }
    Reference.reachabilityFence(refs);
    return count * 1e3 / (System.nanoTime() - start.get());
  }

  private static void consume(Take take, int count, LongAccumulator start) {
    try {
      take.next();
      start.accumulate(System.nanoTime());
      for (int i = 1; i < count; i++) {
        take.next();
      }
    } catch (InterruptedException e) {
      throw new IllegalStateException(e);
    }
  }
}
