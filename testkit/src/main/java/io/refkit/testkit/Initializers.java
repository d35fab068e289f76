package io.refkit.testkit;

import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.regex.Pattern;

/** Finds the classes that a full heap would break for good, by the JVM's log of initializers. */
public final class Initializers {
  private static final String MARK = "Everything is built";
  private static final Pattern RUN =
      Pattern.compile("Initializing '(io/refkit/(?!testkit)[^'+]*|java/lang/invoke/VarHandle)' ");

  private Initializers() {}

  /** Ends the part of a scenario in which initializers may run. */
  public static void mark() {
    System.out.println(MARK);
  }

  /** Runs a scenario, and returns the library's classes whose initializers ran after its mark. */
  public static List<String> late(Class<?> scenarios, String... args) {
    String log = Fork.of(scenarios, 256).with("-Xlog:class+init").run(args);
    int mark = log.indexOf(MARK);
    assertTrue(mark > 0 && RUN.matcher(log).region(0, mark).find(), log);
    return RUN.matcher(log.substring(mark)).results().map(found -> found.group(1)).toList();
  }
}
