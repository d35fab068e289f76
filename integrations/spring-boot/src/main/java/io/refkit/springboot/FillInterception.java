package io.refkit.springboot;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationInvocationContext;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.core.PriorityOrdered;

/**
 * Makes Spring's cache aspect use a {@link CacheableCall} for each call. The standard interceptor
 * is replaced, which also covers an operation that names its own manager or resolver. Any other
 * aspect, such as AspectJ's, has its default resolver wrapped.
 */
final class FillInterception
    implements BeanPostProcessor, PriorityOrdered, SmartInitializingSingleton {
  private final ListableBeanFactory beans;

  FillInterception(ListableBeanFactory beans) {
    this.beans = beans;
  }

  /** The interceptor is created as early as the first post-processor without a priority. */
  @Override
  public int getOrder() {
    return LOWEST_PRECEDENCE;
  }

  @Override
  public Object postProcessAfterInitialization(Object bean, String name) {
    if (bean.getClass() != CacheInterceptor.class) {
      return bean;
    }
    CacheInterceptor standard = (CacheInterceptor) bean;
    CacheInterceptor replacement = new Interceptor();
    replacement.configure(
        standard::getErrorHandler, standard::getKeyGenerator, standard::getCacheResolver, null);
    replacement.setCacheOperationSource(standard.getCacheOperationSource());
    replacement.setBeanFactory(beans);
    return replacement;
  }

  @Override
  public void afterSingletonsInstantiated() {
    for (CacheAspectSupport aspect : beans.getBeansOfType(CacheAspectSupport.class).values()) {
      if (!(aspect instanceof Interceptor)) {
        aspect.afterSingletonsInstantiated(); // chooses the resolver, if that is still to come
        CacheResolver resolver = requireNonNull(aspect.getCacheResolver());
        aspect.setCacheResolver(call -> CacheableCall.of(call, resolver.resolveCaches(call)));
      }
    }
  }

  @SuppressWarnings("serial") // like its superclass, it holds beans that are not serializable
  private static final class Interceptor extends CacheInterceptor {
    @Override
    protected Collection<? extends Cache> getCaches(
        CacheOperationInvocationContext<CacheOperation> call, CacheResolver resolver) {
      return CacheableCall.of(call, super.getCaches(call, resolver));
    }
  }
}
