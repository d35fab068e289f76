package io.refkit.junit;

import static java.util.Objects.requireNonNull;

import io.refkit.cleaner.LeakScope;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.DynamicTestInvocationContext;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.InvocationInterceptor;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;
import org.junit.jupiter.api.extension.ReflectiveInvocationContext;

/** Puts a leak scope around each test. */
final class LeakExtension
    implements BeforeEachCallback, AfterEachCallback, InvocationInterceptor, ParameterResolver {
  private static final ExtensionContext.Namespace NAMESPACE =
      ExtensionContext.Namespace.create(LeakExtension.class);

  @Override
  public void beforeEach(ExtensionContext context) {
    context.getStore(NAMESPACE).put(LeakCheck.class, new LeakCheck(context));
  }

  @Override
  public void afterEach(ExtensionContext context) {
    LeakCheck check = context.getStore(NAMESPACE).remove(LeakCheck.class, LeakCheck.class);
    if (check != null) {
      check.end(NAMESPACE);
    }
  }

  private static @Nullable LeakCheck check(ExtensionContext context) {
    return context.getStore(NAMESPACE).get(LeakCheck.class, LeakCheck.class);
  }

  @Override
  public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
    return parameter.getParameter().getType() == LeakScope.class && check(context) != null;
  }

  @Override
  public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
    return requireNonNull(check(context)).scope();
  }

  @Override
  public void interceptDynamicTest(
      Invocation<@Nullable Void> test, DynamicTestInvocationContext call, ExtensionContext context)
      throws Throwable {
    LeakCheck check = new LeakCheck(context);
    try (AutoCloseable ending = () -> check.end(NAMESPACE)) {
      check.inScope(test::proceed);
    }
  }

  @Override
  // JUnit takes a stream wherever it takes an iterator, and has its own words for a null.
  @SuppressWarnings({"unchecked", "NullAway"})
  public <T> T interceptTestFactoryMethod(
      Invocation<T> factory, ReflectiveInvocationContext<Method> call, ExtensionContext context)
      throws Throwable {
    LeakCheck check = requireNonNull(check(context));
    Object tests = check.inScope(factory::proceed);
    if (tests instanceof Stream<?> stream) {
      return (T) drawnInScope(stream.iterator(), check.scope()).onClose(stream::close);
    } else if (tests instanceof Iterable<?> iterable) {
      return (T) drawnInScope(iterable.iterator(), check.scope());
    } else if (tests instanceof Iterator<?> iterator) {
      return (T) drawnInScope(iterator, check.scope());
    }
    return (T) tests;
  }

  /** A factory may make its tests one by one, after it has returned. */
  private static Stream<Object> drawnInScope(Iterator<?> tests, LeakScope scope) {
    return StreamSupport.stream(
        new Spliterators.AbstractSpliterator<Object>(Long.MAX_VALUE, Spliterator.ORDERED) {
          @Override
          public boolean tryAdvance(Consumer<? super Object> run) {
            List<Object> drawn = new ArrayList<>(1);
            Runnable draw =
                () -> {
                  if (tests.hasNext()) {
                    drawn.add(tests.next());
                  }
                };
            scope.wrap(draw).run();
            drawn.forEach(run);
            return !drawn.isEmpty();
          }
        },
        /* parallel= */ false);
  }

  @Override
  public void interceptBeforeEachMethod(
      Invocation<@Nullable Void> method,
      ReflectiveInvocationContext<Method> call,
      ExtensionContext context)
      throws Throwable {
    inScope(method, context);
  }

  @Override
  public void interceptTestMethod(
      Invocation<@Nullable Void> method,
      ReflectiveInvocationContext<Method> call,
      ExtensionContext context)
      throws Throwable {
    inScope(method, context);
  }

  @Override
  public void interceptTestTemplateMethod(
      Invocation<@Nullable Void> method,
      ReflectiveInvocationContext<Method> call,
      ExtensionContext context)
      throws Throwable {
    inScope(method, context);
  }

  @Override
  public void interceptAfterEachMethod(
      Invocation<@Nullable Void> method,
      ReflectiveInvocationContext<Method> call,
      ExtensionContext context)
      throws Throwable {
    inScope(method, context);
  }

  private static void inScope(Invocation<@Nullable Void> method, ExtensionContext context)
      throws Throwable {
    LeakCheck check = check(context);
    if (check == null) { // another extension failed before this one's turn
      method.proceed();
    } else {
      check.inScope(method::proceed);
    }
  }
}
