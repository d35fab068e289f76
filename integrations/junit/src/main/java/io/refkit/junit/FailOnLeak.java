package io.refkit.junit;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * Fails a test that registers something with a cleaner and does not close it, and shows where it
 * was opened. On a class it covers every test, also in subclasses and nested classes.
 *
 * <p>A test's {@code BeforeEach} and {@code AfterEach} methods count as part of it; constructors,
 * field initializers and {@code BeforeAll} do not. A test factory is checked like a test, and each
 * of its dynamic tests on its own.
 *
 * <p>If a test leaves something in a field that is closed later, by {@code AutoClose} or in a class
 * with an {@code AfterAll} method, the check is deferred until then. If the field outlives the
 * test, a leak then fails the class, and names the test.
 *
 * <p>Tests may run in parallel. To cover work on another thread, declare a parameter of the type
 * {@code LeakScope} and let it wrap that work.
 */
@SuppressWarnings("exports") // only JUnit looks at the extension, by reflection
@Documented
@Inherited
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.TYPE, ElementType.METHOD})
@ExtendWith(LeakExtension.class)
public @interface FailOnLeak {
  /**
   * Also fails a test in which a map's value strongly refers to its own weak key, a clean-up action
   * to its owner, or a resource to its handle, as {@code LeakScope.openCheckingRetention()} does.
   * The annotation that is nearest to the test decides.
   *
   * @return whether to check
   */
  boolean checkRetention() default false;
}
