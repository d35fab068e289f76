package io.refkit.testkit;

import java.lang.reflect.Method;
import java.util.Arrays;

/** The {@code main} of a class whose static methods are each run in a forked JVM. */
public final class Scenarios {
  private Scenarios() {}

  /** Runs the method that the first argument names, with the other arguments as its own. */
  public static void run(Class<?> scenarios, String[] args) throws ReflectiveOperationException {
    Thread.setDefaultUncaughtExceptionHandler(
        (thread, failure) -> {
          try {
            new AssertionError("in " + thread.getName(), failure).printStackTrace();
          } finally {
            Runtime.getRuntime().halt(1);
          }
        });
    Class<?>[] types = new Class<?>[args.length - 1];
    Arrays.fill(types, String.class);
    Method method = scenarios.getDeclaredMethod(args[0], types);
    method.setAccessible(true);
    method.invoke(null, (Object[]) Arrays.copyOfRange(args, 1, args.length));
  }
}
