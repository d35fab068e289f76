package io.refkit.examples;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.refkit.cache.ReferenceMap;
import java.util.Map;
import java.util.TreeSet;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;

/**
 * Notes who started each thread, without a field in {@code Thread} and without keeping any alive.
 */
final class Metadata {
  private Metadata() {}

  static void run() throws InterruptedException {
    BlockingQueue<String> forgotten = new LinkedBlockingQueue<>();
    Map<Thread, String> purposes =
        ReferenceMap.<Thread, String>builder()
            .weakKeys()
            .identityKeys()
            .removalListener(
                (thread, purpose, cause) -> forgotten.add(purpose + " (" + cause + ")"))
            .build();
    purposes.put(Thread.currentThread(), "main program");
    runBriefly(purposes);
    System.out.println("known:     " + new TreeSet<>(purposes.values()));

    String gone = null;
    for (int tries = 0; gone == null && tries < 50; tries++) {
      System.gc();
      gone = forgotten.poll(100, MILLISECONDS);
    }
    System.out.println("forgotten: " + gone);
    System.out.println("known:     " + new TreeSet<>(purposes.values()));
  }

  private static void runBriefly(Map<Thread, String> purposes) throws InterruptedException {
    Thread thread =
        new Thread(() -> System.out.println("running:   " + purposes.get(Thread.currentThread())));
    purposes.put(thread, "nightly export");
    thread.start();
    thread.join();
  }
}
