package io.refkit.testkit;

import static org.junit.jupiter.api.Assertions.assertSame;

import java.io.File;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs code as an application server would deploy it. */
public final class Loaders {
  private static final ThreadLocal<Object> INHERITED = new InheritableThreadLocal<>();

  private Loaders() {}

  /** Runs a public class in a loader that has its own copy of everything on the class path. */
  public static WeakReference<ClassLoader> runIsolated(Class<? extends Runnable> application)
      throws Exception {
    List<URL> urls = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      if (!entry.contains("logback")) {
        urls.add(Path.of(entry).toUri().toURL());
      }
    }
    return run(
        new URLClassLoader(urls.toArray(URL[]::new), ClassLoader.getPlatformClassLoader()),
        application);
  }

  /** Runs a public class in a loader of its own, which shares the library with its parent. */
  public static WeakReference<ClassLoader> runAsGuest(Class<? extends Runnable> application)
      throws Exception {
    URL[] home = {application.getProtectionDomain().getCodeSource().getLocation()};
    return run(
        new URLClassLoader(home, Loaders.class.getClassLoader()) {
          @Override
          protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            return name.startsWith(application.getName()) && findLoadedClass(name) == null
                ? findClass(name)
                : super.loadClass(name, resolve);
          }
        },
        application);
  }

  private static WeakReference<ClassLoader> run(URLClassLoader loader, Class<?> application)
      throws Exception {
    Thread thread = Thread.currentThread();
    ClassLoader before = thread.getContextClassLoader();

    try (loader) {
      thread.setContextClassLoader(loader);
      INHERITED.set(loader);
      Class<?> loaded = loader.loadClass(application.getName());
      assertSame(loader, loaded.getClassLoader());
      ((Runnable) loaded.getConstructor().newInstance()).run();
    } finally {
      INHERITED.remove();
      thread.setContextClassLoader(before);
    }
    return new WeakReference<>(loader);
  }
}
