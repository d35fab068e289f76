package io.refkit.cleaner;

import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.RefHandler;
import io.refkit.core.WeakRef;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.work.WorkQueue;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Loaders;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What needs the real collector and real workers. */
class RealCleanerTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "blockedActionIsReported",
        "producerMayHoldTheActionsLock",
        "droppedCleanerStillServes",
        "cleanedRegistrationOutlivesItsOwner",
        "shortLivedCleanersDoNotPileUp",
        "budgetHoldsOnAnIdleHeap",
        "closesOnAFullHeap",
        "loadersAreCollected",
        "tracesPinNoLoader",
        "familyIsCollectedAsAWhole",
        "restartsPastAStuckAction"
      })
  void scenario(String name) {
    Fork.of(RealCleanerTest.class, 64).fillable().run(name);
  }

  @Test
  void useOutlivesTheHandlesLastMention() {
    Fork.of(RealCleanerTest.class, 32)
        .with(
            "-Xcomp",
            "-XX:-TieredCompilation",
            "-XX:CompileCommand=quiet",
            "-XX:CompileCommand=compileonly,io.refkit.cleaner.*::*")
        .run("lastMention");
  }

  @Test
  void workerThatLeftOnAFullHeapIsReplaced() {
    Fork.of(RealCleanerTest.class, 32)
        .with("-XX:ActiveProcessorCount=1")
        .fillable()
        .run("workerLeavesOnAFullHeap");
  }

  @Test
  void budgetWithoutExplicitGc() {
    Fork.of(RealCleanerTest.class, 64).with("-XX:+DisableExplicitGC").run("noExplicitGc");
  }

  @Test
  void worksWithoutTheOptionalModules() {
    Fork.of(RealCleanerTest.class, 64)
        .with("--limit-modules", "java.se")
        .run("blockedActionIsReported");
  }

  @Test
  void keepsUpWithAFlood() {
    Fork.of(RealCleanerTest.class, 128).run("flood", "2", "2", "3");
  }

  @Tag("matrix")
  @ParameterizedTest
  @EnumSource
  void registeringForcesNoCollection(Gc gc) {
    String log = Fork.of(RealCleanerTest.class, 64).on(gc).with("-Xlog:gc").run("grow");
    assertFalse(log.contains("System.gc()"), log);
    assertFalse(log.contains("GC(20)"), log);
  }

  @ParameterizedTest
  @ValueSource(strings = {"0", "10000"})
  void aBusyBudgetForcesNoCollection(String timeoutMillis) {
    String log =
        Fork.of(RealCleanerTest.class, 64).with("-Xlog:gc").run("busyBudget", timeoutMillis);
    assertTrue(!log.contains("System.gc()") || log.contains("stalled"), log);
  }

  @Tag("matrix")
  @ParameterizedTest
  @EnumSource
  void keepsUpOnEveryCollector(Gc gc) {
    Fork.of(RealCleanerTest.class, 128).on(gc).run("flood", "2", "2", "3");
    Fork.of(RealCleanerTest.class, 64).on(gc).run("flood", "8", "20", "3");
    Fork.of(RealCleanerTest.class, 128).on(gc).run("flood", "32", "0", "3");
    Fork.of(RealCleanerTest.class, 128).on(gc).run("floodOfLargeActions");
  }

  public static void main(String[] args) throws Exception {
    Scenarios.run(RealCleanerTest.class, args);
  }

  static void flood(String producers, String micros, String seconds) {
    ResourceCleaner cleaner = ResourceCleaner.create();
    LongAdder ran = new LongAdder();
    long nanos = MICROSECONDS.toNanos(Long.parseLong(micros));
    long end = System.nanoTime() + SECONDS.toNanos(Long.parseLong(seconds));
    Threads.race(
        Integer.parseInt(producers),
        thread -> {
          while (System.nanoTime() < end) {
            cleaner.register(
                new Object(),
                () -> {
                  Threads.spin(nanos);
                  ran.increment();
                });
          }
        });
    System.gc();
    assertTrue(cleaner.awaitIdle(Duration.ofSeconds(100)));
    assertEquals(cleaner.stats().registered(), ran.sum());
    assertTrue(nanos == 0 || cleaner.stats().slowed() > 0);
  }

  static void floodOfLargeActions() {
    ResourceCleaner cleaner = ResourceCleaner.create();
    LongAdder bytes = new LongAdder();
    Threads.race(
        32,
        thread -> {
          for (int i = 0; i < 15_000; i++) {
            byte[] state = new byte[300];
            cleaner.register(new Object(), () -> bytes.add(state.length));
          }
        });
    Heap.collectUntil(() -> bytes.sum() == 32 * 15_000 * 300);
  }

  static void grow() {
    for (int i = 0; i < 100_000; i++) {
      ResourceCleaner.shared().register(RealCleanerTest.class, () -> {});
    }
  }

  static void busyBudget(String timeoutMillis) {
    long timeout = Long.parseLong(timeoutMillis);
    ResourceBudget budget = ResourceBudget.ofBytes(2, Duration.ofMillis(timeout));
    // A turn that the machine holds up for this long is rightly taken for a leak.
    long suspectNanos = MILLISECONDS.toNanos(Math.max(150, timeout / 2));
    ResourceCleaner cleaner = ResourceCleaner.shared();
    cleaner.allocate(budget, 1, Object::new, unused -> {}).close();
    Threads.race(
        8,
        thread -> {
          for (int i = 0; i < 40; i++) {
            long start = System.nanoTime();
            try (Handle<Object> held = cleaner.allocate(budget, 1, Object::new, unused -> {})) {
              LockSupport.parkNanos(3_000_000);
            } catch (BudgetExhaustedException busy) {
              LockSupport.parkNanos(3_000_000);
            }
            if (System.nanoTime() - start >= suspectNanos) {
              System.out.println("stalled");
            }
          }
        });
  }

  static void familyIsCollectedAsAWhole() {
    ResourceCleaner cleaner = ResourceCleaner.builder().leakListener(leak -> {}).build();
    List<String> released = new CopyOnWriteArrayList<>();
    Handle<?>[] held = {cleaner.manage("parent", released::add)};
    held[0].child("child", released::add).child("grandchild", released::add);
    System.gc();
    assertTrue(cleaner.awaitIdle(Duration.ofSeconds(30)));
    assertEquals(List.of(), released);
    held[0] = null;
    Heap.collectUntil(() -> released.size() == 3);
    assertEquals(List.of("grandchild", "child", "parent"), released);
  }

  static void restartsPastAStuckAction() {
    ResourceCleaner cleaner = ResourceCleaner.builder().stuckAfter(Duration.ofDays(1)).build();
    WorkQueue queue = Pipeline.of(RefHandler.shared()).newWorkQueue("user");
    CountDownLatch stuck = new CountDownLatch(1);
    cleaner.register(
        new Object(),
        () -> {
          stuck.countDown();
          Threads.pass(new CountDownLatch(1));
        });
    Heap.collectUntil(() -> stuck.getCount() == 0);
    RefHandler.shutdownShared();
    AtomicBoolean ran = new AtomicBoolean();
    queue.execute(() -> ran.set(true));
    Threads.until(ran::get);
  }

  /** What a guest leaves open in its host. Nothing in it is the guest's, but for the owner. */
  public static final class Host {
    public static final List<Leak> LEAKS = new CopyOnWriteArrayList<>();
    public static final List<Handle<String>> HANDLES = new ArrayList<>();
    public static final Handle.Release<String> RELEASE = unused -> {};
    public static final Runnable ACTION = () -> {};
    public static final ResourceCleaner CLEANER =
        ResourceCleaner.builder().traceSampling(1).leakListener(LEAKS::add).build();

    private Host() {}
  }

  /** Opens traced things, one of them for an owner that lives as long as its class. */
  public static class Guest implements Runnable {
    private static final Guest OWNER = new Guest();

    @Override
    public void run() {
      Host.HANDLES.add(Host.CLEANER.manage("resource", Host.RELEASE));
      Host.CLEANER.register(OWNER, Host.ACTION);
    }
  }

  static void tracesPinNoLoader() throws Exception {
    assertEquals(List.of(), Host.LEAKS);
    var loader = Loaders.runAsGuest(Guest.class);
    Heap.collectUntil(() -> loader.refersTo(null) && !Host.LEAKS.isEmpty());
    assertEquals(Guest.class.getName(), Host.LEAKS.get(0).creationTrace().get(0).getClassName());
    assertTrue(Host.HANDLES.get(0).isOpen());
  }

  static void blockedActionIsReported() throws InterruptedException {
    BlockingQueue<Throwable> reports = new LinkedBlockingQueue<>();
    ResourceCleaner cleaner =
        ResourceCleaner.builder()
            .stuckAfter(Duration.ofMillis(100))
            .failureListener(reports::add)
            .build();
    CountDownLatch unblock = new CountDownLatch(1);
    CountDownLatch others = new CountDownLatch(1000);
    for (int i = 0; i < 1000; i++) {
      cleaner.register(new Object(), others::countDown);
      if (i % 250 == 0) {
        cleaner.register(new Object(), () -> Threads.pass(unblock));
      }
    }
    System.gc();
    Threads.pass(others);
    assertTrue(Arrays.toString(reports.take().getStackTrace()).contains("Threads.pass"));
    assertFalse(cleaner.awaitIdle(Duration.ofMillis(10)));
    unblock.countDown();
    assertTrue(cleaner.awaitIdle(Duration.ofSeconds(30)));
  }

  static void producerMayHoldTheActionsLock() {
    ResourceCleaner cleaner = ResourceCleaner.create();
    List<Integer> ran = Collections.synchronizedList(new ArrayList<>());
    synchronized (ran) {
      for (int i = 0; i < 100_000; i++) {
        cleaner.register(new Object(), () -> ran.add(1));
        if (i % 20_000 == 0) {
          System.gc();
        }
      }
    }
    Heap.collectUntil(() -> ran.size() == 100_000);
  }

  static void shortLivedCleanersDoNotPileUp() {
    Object owner = new Object();
    LongAdder ran = new LongAdder();
    Threads.race(
        4,
        thread -> {
          for (int i = 0; i < 250_000; i++) {
            ResourceCleaner.create().register(owner, ran::increment).clean();
          }
        });
    assertEquals(1_000_000, ran.sum());
  }

  static void cleanedRegistrationOutlivesItsOwner() throws InterruptedException {
    ResourceCleaner cleaner = ResourceCleaner.create();
    AtomicInteger runs = new AtomicInteger();
    List<Cleanable> kept = new ArrayList<>();
    for (int i = 0; i < 1000; i++) {
      Object owner = new Object();
      kept.add(cleaner.register(owner, runs::incrementAndGet));
      kept.get(i).clean();
      Reference.reachabilityFence(owner);
    }
    CountDownLatch delivered = new CountDownLatch(1);
    System.gc();
    cleaner.register(new Object(), delivered::countDown);
    System.gc();
    delivered.await();
    kept.forEach(Cleanable::clean);
    assertEquals(1000, runs.get());
    assertEquals(1, cleaner.stats().collected());
  }

  static void droppedCleanerStillServes() {
    AtomicInteger runs = new AtomicInteger();
    Object[] held = {new Object(), null, null};
    held[1] = (Consumer<Throwable>) new ArrayList<Throwable>()::add;
    held[2] = withListener(held[1]);
    ((ResourceCleaner) held[2]).register(held[0], runs::incrementAndGet);
    WeakRef<Object> listener = new WeakRef<>(held[1]);
    WeakRef<Object> cleaner = new WeakRef<>(held[2]);
    Arrays.fill(held, 1, 3, null);
    Heap.collectUntil(() -> cleaner.refersTo(null));
    RefHandler.shutdownShared();
    held[0] = null;
    System.gc();
    assertEquals(0, runs.get());
    ResourceCleaner.shared().register(runs, () -> {}).clean();
    Heap.collectUntil(() -> runs.get() == 1 && listener.refersTo(null));
  }

  @SuppressWarnings("unchecked")
  private static ResourceCleaner withListener(Object listener) {
    return ResourceCleaner.builder().failureListener((Consumer<Throwable>) listener).build();
  }

  static void lastMention() {
    for (int i = 0; i < 5; i++) {
      ResourceCleaner cleaner = ResourceCleaner.builder().leakListener(leak -> {}).build();
      cleaner
          .manage(new AtomicBoolean(), released -> released.set(true))
          .use(
              released -> {
                System.gc();
                assertTrue(cleaner.awaitIdle(Duration.ofSeconds(30)));
                assertEquals(1, cleaner.stats().open());
                assertFalse(released.get());
                return null;
              });
    }
  }

  static void budgetHoldsOnAnIdleHeap() {
    ResourceCleaner cleaner = ResourceCleaner.builder().leakListener(leak -> {}).build();
    ResourceBudget budget = ResourceBudget.ofBytes(20, Duration.ofSeconds(4));
    AtomicInteger open = new AtomicInteger();
    Threads.race(
        4,
        thread -> {
          for (int i = 0; i < 50; i++) {
            cleaner.allocate(
                budget,
                1,
                () -> {
                  assertTrue(open.incrementAndGet() <= 20);
                  return open;
                },
                AtomicInteger::decrementAndGet);
          }
        });
    Heap.collectUntil(() -> budget.used() == 0);
  }

  static void noExplicitGc() {
    ResourceCleaner cleaner = ResourceCleaner.builder().leakListener(leak -> {}).build();
    ResourceBudget budget = ResourceBudget.ofBytes(1, Duration.ofMillis(200));
    Runnable leak = () -> cleaner.allocate(budget, 1, Object::new, unused -> {});
    leak.run();
    assertTrue(
        assertThrows(BudgetExhaustedException.class, leak::run)
            .getMessage()
            .contains("DisableExplicitGC"));
    Threads.until(
        () -> {
          Heap.churn(10 << 20);
          return budget.used() == 0;
        });
  }

  /** Uses the shared cleaner, and cleans up after itself. */
  public static class User implements Runnable {
    @Override
    public void run() {
      try (LeakScope scope = LeakScope.open()) {
        ResourceCleaner.shared().register(this, new FutureTask<>(() -> 1)).clean();
        ResourceCleaner.shared().manage(this, unused -> {}).close();
      }
      RefHandler.shutdownShared();
    }
  }

  static void loadersAreCollected() throws Exception {
    var loaders = List.of(Loaders.runIsolated(User.class), Loaders.runAsGuest(User.class));
    Heap.collectUntil(() -> loaders.stream().allMatch(loader -> loader.refersTo(null)));
  }

  static void closesOnAFullHeap() {
    ResourceBudget budget = ResourceBudget.ofBytes(1);
    AtomicInteger released = new AtomicInteger();
    ResourceCleaner.shared().manage(released, AtomicInteger::incrementAndGet).close();
    Handle<AtomicInteger> parent =
        ResourceCleaner.shared()
            .allocate(budget, 1, () -> released, AtomicInteger::incrementAndGet);
    Handle<AtomicInteger> child = parent.child(released, AtomicInteger::incrementAndGet);
    Object[] ballast = {Heap.fill()};
    parent.close();
    ballast[0] = null;
    assertEquals(3, released.get());
    assertEquals(0, budget.used());
    assertFalse(child.isOpen());
  }

  static void workerLeavesOnAFullHeap() throws InterruptedException {
    BlockingQueue<Thread> workers = new LinkedBlockingQueue<>();
    Runnable action = () -> workers.add(Thread.currentThread());
    ResourceCleaner.shared().register(new Object(), action);
    System.gc();
    Thread first = workers.take();
    first.join(1); // links the call
    Object[] ballast = {Heap.fill()};
    first.join(30_000);
    ballast[0] = null;
    ResourceCleaner.shared().register(new Object(), action);
    Heap.collectUntil(() -> !workers.isEmpty());
    assertNotSame(first, workers.take());
  }
}
