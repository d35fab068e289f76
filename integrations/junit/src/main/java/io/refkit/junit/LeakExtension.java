package io.refkit.junit;

import io.refkit.cleaner.LeakScope;
import java.lang.reflect.Method;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.DynamicTestInvocationContext;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.InvocationInterceptor;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;
import org.junit.jupiter.api.extension.ReflectiveInvocationContext;
import org.junit.platform.commons.support.AnnotationSupport;

/** Puts a leak scope around each test. */
final class LeakExtension
    implements BeforeEachCallback, AfterEachCallback, InvocationInterceptor, ParameterResolver {
  private static final ExtensionContext.Namespace NAMESPACE =
      ExtensionContext.Namespace.create(LeakExtension.class);

  @Override
  public void beforeEach(ExtensionContext context) {
    // A factory's thread may run unrelated tests while it waits for its own.
    if (!AnnotationSupport.isAnnotated(context.getTestMethod(), TestFactory.class)) {
      context.getStore(NAMESPACE).put(LeakScope.class, LeakScope.open());
    }
  }

  @Override
  public void afterEach(ExtensionContext context) {
    LeakScope scope = context.getStore(NAMESPACE).remove(LeakScope.class, LeakScope.class);
    if (scope != null) {
      scope.close();
    }
  }

  private static @Nullable LeakScope scope(ExtensionContext context) {
    return context.getStore(NAMESPACE).get(LeakScope.class, LeakScope.class);
  }

  @Override
  public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
    return parameter.getParameter().getType() == LeakScope.class && scope(context) != null;
  }

  @Override
  public @Nullable Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
    return scope(context);
  }

  @Override
  public void interceptDynamicTest(
      Invocation<@Nullable Void> test, DynamicTestInvocationContext call, ExtensionContext context)
      throws Throwable {
    try (LeakScope scope = LeakScope.open()) {
      test.proceed();
    }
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

  /** A time-out may have moved the method to another thread. */
  private static void inScope(Invocation<@Nullable Void> method, ExtensionContext context)
      throws Throwable {
    AtomicReference<@Nullable Throwable> thrown = new AtomicReference<>();
    Runnable work =
        () -> {
          try {
            method.proceed();
          } catch (Throwable failure) {
            thrown.set(failure);
          }
        };
    LeakScope scope = scope(context);
    (scope == null ? work : scope.wrap(work)).run();
    Throwable failure = thrown.get();
    if (failure != null) {
      throw failure;
    }
  }
}
