package io.refkit.springboot;

import io.refkit.core.RefHandler;
import java.util.concurrent.atomic.AtomicInteger;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;

/**
 * Ends Refkit's threads with the last context of an application that brought Refkit in its own
 * class loader, as a WAR does: they would keep that loader alive. A Refkit that others may share is
 * left running. As a post-processor this is made before other beans, and so destroyed after them.
 */
final class Undeployment implements BeanFactoryPostProcessor, DisposableBean {
  private static final AtomicInteger OPEN_CONTEXTS = new AtomicInteger();

  private boolean ownsLibrary;

  Undeployment() {
    OPEN_CONTEXTS.incrementAndGet();
  }

  @Override
  public void postProcessBeanFactory(ConfigurableListableBeanFactory beans) {
    ClassLoader library = RefHandler.class.getClassLoader();
    ownsLibrary =
        library != null
            && library.equals(beans.getBeanClassLoader())
            && !library.equals(ClassLoader.getSystemClassLoader());
  }

  @Override
  public void destroy() {
    if (OPEN_CONTEXTS.decrementAndGet() == 0 && ownsLibrary) {
      RefHandler.shutdownShared();
    }
  }
}
