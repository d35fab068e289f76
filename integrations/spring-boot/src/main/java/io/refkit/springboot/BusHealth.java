package io.refkit.springboot;

import io.refkit.cache.InvalidationBus;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.FactoryBean;

/**
 * Creates the bus's health indicator, as a proxy, because Boot 4 moved the interface.
 *
 * <p>A bus that is cut off costs hits but fails no request, and its server is shared, so {@code
 * DOWN} would take every instance out of service at once. It reports {@code DEGRADED}, which Boot
 * leaves out of the overall status.
 *
 * @param <T> Boot's {@code HealthIndicator}
 */
final class BusHealth<T> implements FactoryBean<T>, InvocationHandler {
  private final Class<T> indicator;
  private final Supplier<InvalidationBus> buses;

  /** The bus is looked up late, because Spring creates a factory early to learn its type. */
  BusHealth(Class<T> indicator, Supplier<InvalidationBus> buses) {
    this.indicator = indicator;
    this.buses = buses;
  }

  @Override
  public Class<T> getObjectType() {
    return indicator;
  }

  @Override
  public T getObject() {
    return indicator.cast(
        Proxy.newProxyInstance(indicator.getClassLoader(), new Class<?>[] {indicator}, this));
  }

  @Override
  public Object invoke(Object proxy, Method method, Object @Nullable [] args) throws Throwable {
    if (method.isDefault()) {
      return InvocationHandler.invokeDefault(proxy, method, args);
    }
    return switch (method.getName()) {
      case "health" -> health(method.getReturnType());
      case "equals" -> args != null && isSame(proxy, args[0]);
      default -> method.invoke(this, args);
    };
  }

  @SuppressWarnings("ReferenceEquality") // a proxy's equals would come back here
  private static boolean isSame(Object proxy, Object other) {
    return proxy == other;
  }

  private Object health(Class<?> health) throws ReflectiveOperationException {
    InvalidationBus bus = buses.get();
    InvalidationBus.Stats stats = bus.stats();
    Map<String, Object> details = new LinkedHashMap<>();
    details.put("state", stats.state().name());
    details.put("channel", bus.channel());
    details.put("peers", stats.peers());
    details.put("queued", stats.queued());
    String status = stats.state() == InvalidationBus.State.CONNECTED ? "UP" : "DEGRADED";
    Object builder = health.getMethod("status", String.class).invoke(null, status);
    builder.getClass().getMethod("withDetails", Map.class).invoke(builder, details);
    return builder.getClass().getMethod("build").invoke(builder);
  }
}
