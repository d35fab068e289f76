package io.refkit.cache.size;

import static io.refkit.cache.internal.size.Size.holdsClasses;
import static io.refkit.cache.internal.size.Size.isFixed;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.size.Sizer;
import io.refkit.cache.size.Samples.Pair;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Loaders;
import io.refkit.testkit.Scenarios;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** Values that keep classes alive, and classes that the sizer must not keep. */
class ClassesTest {
  private final Sizer sizer = new Sizer();

  public static void main(String[] args) throws Exception {
    Scenarios.run(ClassesTest.class, args);
  }

  public static class Script {}

  private static byte[] code() throws IOException {
    try (var in = Script.class.getResourceAsStream("ClassesTest$Script.class")) {
      return in.readAllBytes();
    }
  }

  private static final class Compiler extends ClassLoader {
    Class<?> compile() throws IOException {
      byte[] code = code();
      return defineClass(null, code, 0, code.length);
    }
  }

  @Test
  void generatedClassesAreReportedHoweverTheyAreHeld() throws Exception {
    Class<?> hidden = MethodHandles.lookup().defineHiddenClass(code(), true).lookupClass();
    for (int key = 0; key < 200; key++) {
      Class<?> type = new Compiler().compile();
      for (Object part :
          List.of(
              type,
              type.getClassLoader(),
              type.getConstructor(),
              type.getConstructor().newInstance(),
              hidden.getConstructor().newInstance())) {
        long size = sizer.estimate(new Pair(part, null), key);
        assertTrue(holdsClasses(size) && !isFixed(size), part.getClass().getName());
      }
    }
  }

  @Test
  void ordinaryClassesAndLambdasAreNot() {
    String text = "captured " + sizer.footprint();
    long size = sizer.measure(new Pair(Script.class, (Supplier<String>) () -> text), 1);
    assertTrue(isFixed(size));
    assertFalse(holdsClasses(size));
  }

  @Test
  void aFewLoadersThatManyEntriesUseCountAsTheApplication() throws Exception {
    List<Class<?>> types = new ArrayList<>();
    List<Boolean> fixed = new ArrayList<>();
    for (int i = 0; i < 6; i++) {
      types.add(new Compiler().compile());
      long size = 0;
      for (int key = 0; key < 100; key++) {
        size = sizer.estimate(types.get(i).getConstructor().newInstance(), key);
      }
      fixed.add(isFixed(size) && !holdsClasses(size));
    }
    assertEquals(List.of(true, true, true, true, false, false), fixed);
    assertTrue(isFixed(sizer.measure(types.get(0), 1)));
  }

  @Test
  void neitherAUsersLoaderNorOursIsKept() {
    Fork.of(ClassesTest.class, 64).run("dropLoaders");
  }

  static void dropLoaders() throws Exception {
    var loaders = List.of(Loaders.runIsolated(User.class), Loaders.runAsGuest(User.class));
    Heap.collectUntil(() -> loaders.stream().allMatch(loader -> loader.refersTo(null)));
  }

  public static final class Lasting {
    public static final Sizer SIZER = new Sizer();

    private Lasting() {}
  }

  public static class User implements Runnable {
    final byte[] large = new byte[10_000];

    @Override
    public void run() {
      for (int key = 0; key < 100; key++) {
        Lasting.SIZER.estimate(new ArrayList<>(List.of(this, large)), key);
      }
    }
  }
}
