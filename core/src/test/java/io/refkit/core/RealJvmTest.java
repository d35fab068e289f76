package io.refkit.core;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Loaders;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.Future;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What only the real collector, a full heap or a fresh JVM can show. */
class RealJvmTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "survivesInterruptOnFullHeap",
        "deliversOnFullHeap",
        "deliveryAllocatesNothing",
        "throwAwayLoadersAreCollected",
        "firstUserIsNotPinned",
        "threadsComeAndGo",
        "droppedHandlerEndsItsThread",
        "enqueueRacesEverything",
        "payloadOutlivesItsOwner"
      })
  void scenario(String name) {
    Fork.of(RealJvmTest.class, 48).fillable().run(name);
  }

  @Test
  void worksOnOneCpuWithTheCommonPoolBlocked() {
    Fork.of(RealJvmTest.class, 48).with("-XX:ActiveProcessorCount=1").run("commonPoolBlocked");
  }

  @Test
  @EnabledForJreRange(min = JRE.JAVA_21)
  void virtualConsumersHoldNoCarrier() {
    Fork.of(RealJvmTest.class, 48)
        .with("-Djdk.virtualThreadScheduler.parallelism=2")
        .with("-Djdk.virtualThreadScheduler.maxPoolSize=2")
        .run("virtualConsumers");
  }

  @Test
  @EnabledForJreRange(min = JRE.JAVA_21)
  void lruHoldsOnGenerationalZgc() {
    Fork.of(RealJvmTest.class, 256)
        .with("-XX:+UseZGC", "-XX:+IgnoreUnrecognizedVMOptions", "-XX:+ZGenerational")
        .with("-XX:ZCollectionIntervalMajor=0.5")
        .run("idleReferentGoes");
  }

  @Test
  void startingLoadsNothingHeavy() {
    List<String> loaded =
        Fork.of(FirstUse.class, 48)
            .with("-Xlog:class+load")
            .run()
            .lines()
            .dropWhile(line -> !line.contains(FirstUse.class.getName()))
            .toList();
    assertTrue(loaded.stream().anyMatch(line -> line.contains(".work.Worker ")));
    Pattern heavy =
        Pattern.compile("slf4j|\\.management\\.|util\\.stream|\\$\\$Lambda|StringConcatFactory");
    assertEquals(List.of(), loaded.stream().filter(heavy.asPredicate()).toList());
  }

  /** Does with the shared handler what a first cache does. */
  static final class FirstUse extends CountDownLatch implements Runnable {
    private FirstUse() {
      super(2);
    }

    @Override
    public void run() {
      countDown();
    }

    public static void main(String[] args) throws InterruptedException {
      FirstUse ran = new FirstUse();
      Pipeline pipeline = Pipeline.of(RefHandler.shared());
      pipeline.schedule(ran, 0);
      pipeline.newWorkQueue("first").execute(ran);
      ran.await();
    }
  }

  public static void main(String[] args) throws Exception {
    Scenarios.run(RealJvmTest.class, args);
  }

  private static void roundTrip(RefQueue<Object> queue) {
    var ref = new WeakRef<>(new Object(), queue);
    Heap.collectUntil(() -> queue.poll() == ref);
  }

  static void virtualConsumers() throws Exception {
    RefQueue<Object> queue = new RefQueue<>();
    ExecutorService threads = Threads.virtual();
    CountDownLatch started = new CountDownLatch(500);
    List<Future<?>> consumers = new ArrayList<>();
    for (int i = 0; i < 500; i++) {
      consumers.add(
          threads.submit(
              () -> {
                started.countDown();
                return queue.remove();
              }));
    }
    Threads.pass(started);
    Set<Object> refs = new HashSet<>();
    consumers.forEach(consumer -> refs.add(new WeakRef<>(new Object(), queue)));
    System.gc();
    for (Future<?> consumer : consumers) {
      assertTrue(refs.remove(consumer.get()));
    }
  }

  static void idleReferentGoes() throws InterruptedException {
    var queue = new RefQueue<>(RefHandler.builder().softPolicy(SoftPolicy.lru(1)).build());
    Object[] held = {new Object()};
    var soft = new SoftRef<>(held[0], queue);
    System.gc();
    assertSame(held[0], soft.get());
    held[0] = null;
    assertSame(soft, queue.remove(20_000));
  }

  static void survivesInterruptOnFullHeap() {
    RefQueue<Object> queue = new RefQueue<>();
    roundTrip(queue);
    Thread handler = Threads.ofLibrary().get(0);
    handler.interrupt(); // also links the calls that follow
    Threads.until(() -> !handler.isInterrupted());
    Threads.spin(1_000_000);
    Object[] ballast = {Heap.fill()};
    for (int i = 0; i < 5; i++) {
      handler.interrupt();
      while (handler.isInterrupted()) {
        Threads.spin(1_000_000);
      }
    }
    Threads.spin(100_000_000);
    ballast[0] = null;
    roundTrip(queue);
    assertEquals(List.of(handler), Threads.ofLibrary());
  }

  static void deliversOnFullHeap() throws InterruptedException {
    RefQueue<Object> queue = new RefQueue<>();
    Object[] held = {new Object(), null};
    List<Ref<Object>> refs =
        List.of(new WeakRef<>(held[0], queue), new PhantomRef<>(held[0], queue));
    assertNull(queue.remove(100));
    System.gc();
    held[1] = Heap.fill();
    held[0] = null;
    System.gc();
    Object first = queue.remove(10_000);
    Object second = queue.remove(10_000);
    held[1] = null;
    assertEquals(Set.copyOf(refs), Set.of(first, second));
  }

  static void deliveryAllocatesNothing() throws InterruptedException {
    RefHandler handler = RefHandler.builder().manual().build();
    RefQueue<Object> queue = new RefQueue<>(handler);
    List<Ref<Object>> refs = new ArrayList<>();
    for (int i = 0; i < 100_000; i++) {
      refs.add(new WeakRef<>(new Object(), queue));
    }
    // On JDK 21, meeting the JVM's thread at the lock of the JDK's queue allocates, if it can.
    Heap.collectAndAwaitQueued();
    assertEquals(Ref.State.PENDING, refs.get(0).state());
    assertEquals(List.of(), Threads.ofLibrary());
    Runnable deliveries =
        () -> {
          for (int i = 0; i < 20_000; i++) {
            assertTrue(handler.tryHandlePending(false));
          }
        };
    assertEquals(0, Heap.steadilyAllocatedBy(deliveries));
    assertEquals(
        queue.size(), refs.stream().filter(ref -> ref.state() == Ref.State.ENQUEUED).count());
  }

  /** Uses the shared handler. */
  public static class User implements Runnable {
    @Override
    public void run() {
      RefQueue<Object> queue = new RefQueue<>();
      var ref = new WeakRef<>(new Object(), queue) {};
      CountDownLatch ran = new CountDownLatch(1);
      Pipeline.of(RefHandler.shared()).newWorkQueue("user").execute(ran::countDown);
      System.gc();
      try {
        ran.await();
        assertSame(ref, queue.remove());
      } catch (InterruptedException e) {
        throw new AssertionError(e);
      }
    }
  }

  /** Uses the shared handler and shuts it down. */
  public static final class TidyUser extends User {
    @Override
    public void run() {
      super.run();
      RefHandler.shutdownShared();
    }
  }

  static void throwAwayLoadersAreCollected() throws Exception {
    List<WeakReference<ClassLoader>> loaders = new ArrayList<>();
    for (int i = 0; i < 50; i++) {
      loaders.add(Loaders.runIsolated(TidyUser.class));
    }
    Heap.collectUntil(() -> loaders.stream().allMatch(loader -> loader.refersTo(null)));
  }

  static void firstUserIsNotPinned() throws Exception {
    var loader = Loaders.runAsGuest(User.class);
    Heap.collectUntil(() -> loader.refersTo(null));
    assertFalse(Threads.ofLibrary().isEmpty());
  }

  static void threadsComeAndGo() throws InterruptedException {
    RefQueue<Object> queue = new RefQueue<>();
    assertEquals("a", new SoftRef<>("a").get());
    assertEquals(0, RefHandler.shared().stats().delivered());
    assertEquals(List.of(), Threads.ofLibrary());

    Object[] held = {new Object()};
    var ref = new WeakRef<>(held[0], queue);
    Thread handler = Threads.ofLibrary().get(0);
    assertEquals("refkit-handler", handler.getName());
    assertTrue(handler.isDaemon());
    assertEquals(Thread.MAX_PRIORITY, handler.getPriority());
    assertNull(handler.getContextClassLoader());

    new TidyUser().run();
    assertEquals(List.of(), Threads.ofLibrary());
    held[0] = null;
    System.gc();
    assertSame(ref, queue.remove()); // and the JVM must exit though the handler runs again
  }

  static void droppedHandlerEndsItsThread() {
    roundTrip(new RefQueue<>(RefHandler.builder().name("mine").build()));
    Heap.collectUntil(() -> Threads.ofLibrary().isEmpty());
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  static void commonPoolBlocked() {
    for (int i = 0; i < 4; i++) {
      ForkJoinPool.commonPool().submit(() -> Threads.pass(new CountDownLatch(1)));
    }
    new User().run();
  }

  static void enqueueRacesEverything() {
    RefQueue<Object> queue = new RefQueue<>();
    for (int round = 0; round < 10; round++) {
      List<Ref<Object>> refs = new ArrayList<>();
      for (int i = 0; i < 20_000; i++) {
        refs.add(new WeakRef<>(new Object(), queue));
      }
      Set<Object> taken = ConcurrentHashMap.newKeySet();
      Threads.race(
          6,
          index -> {
            switch (index) {
              case 0 -> System.gc();
              case 1, 2 -> {
                for (Ref<Object> ref : refs) {
                  ref.enqueue();
                  assertTrue(ref.isEnqueued() || ref.state() == Ref.State.INACTIVE);
                }
              }
              default -> {
                while (taken.size() < refs.size()) {
                  Object ref = queue.remove(1);
                  assertTrue(ref == null || taken.add(ref), "delivered twice");
                }
              }
            }
          });
      assertEquals(Set.copyOf(refs), taken);
      assertNull(queue.poll());
    }
  }

  static void payloadOutlivesItsOwner() {
    RefQueue<Object> queue = new RefQueue<>();
    var finalRef = new FinalRef<>(new Object(), new Object(), queue);
    var phantom = new PhantomRef<>(finalRef.payload(), queue);
    Heap.collectUntil(() -> queue.poll() == finalRef);
    System.gc();
    assertEquals(Ref.State.ACTIVE, phantom.state());
    finalRef.clear();
    Heap.collectUntil(() -> queue.poll() == phantom);
  }
}
