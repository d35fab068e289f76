package io.refkit.cache;

import io.refkit.cache.internal.access.GovernedCache;
import io.refkit.cache.internal.govern.Governor;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.sensor.Management;
import java.lang.management.ManagementFactory;
import java.util.Map;
import java.util.TreeMap;
import javax.management.InstanceAlreadyExistsException;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import javax.management.StandardMBean;
import org.jspecify.annotations.Nullable;

/**
 * The MXBean of all caches. It is there from the first cache until the shared handler's shutdown.
 */
final class CachesBean implements SoftCaches.CachesMXBean {
  private static final String PROPERTY = "refkit.jmx";

  /** The class's monitor guards both. */
  private static boolean wanted;

  private static @Nullable Object registered;

  private CachesBean() {}

  /** Returns whether the bean is on, and if so has the governor's timer keep it registered. */
  static boolean registerIfWanted() {
    String setting = System.getProperty(PROPERTY, "false").strip();
    if (setting.equalsIgnoreCase("false")) {
      return false;
    } else if (!setting.equalsIgnoreCase("true")) {
      throw new IllegalArgumentException(
          "The system property " + PROPERTY + " must be true or false, but is \"" + setting + "\"");
    } else if (ModuleLayer.boot().findModule("java.management").isEmpty()) {
      throw new IllegalStateException(
          PROPERTY + " needs the module java.management. Add it, or turn " + PROPERTY + " off.");
    }
    Governor.shared().onEachTick(CachesBean::keepRegistered);
    keepRegistered();
    return true;
  }

  private static synchronized void keepRegistered() {
    if (!wanted) {
      wanted = true; // first, in case the server or a listener of it builds a cache
      try {
        Pipeline.of(RefHandler.shared()).onSuspend(CachesBean::unregister);
        Management.checkRoom();
        registered = Server.register();
      } catch (OutOfMemoryError full) {
        wanted = false; // the next tick tries again
      }
    }
  }

  private static synchronized void unregister() {
    if (registered != null) {
      Server.unregister(registered);
    }
    registered = null;
    wanted = false;
  }

  @Override
  public String getReport() {
    return SoftCaches.report();
  }

  @Override
  public Map<String, Long> getBytes() {
    Map<String, Long> bytes = new TreeMap<>();
    SoftCaches.all()
        .forEach(info -> bytes.merge(info.name(), info.memory().estimatedBytes(), Long::sum));
    return bytes;
  }

  @Override
  public int invalidateAll(String name) {
    int found = 0;
    for (GovernedCache cache : SoftCaches.caches()) {
      if (cache.settings.name().equals(name) && cache.invalidateAll != null) {
        cache.invalidateAll.run();
        found++;
      }
    }
    if (found == 0) {
      throw new IllegalArgumentException(
          "No cache is named \"" + name + "\". The names are " + getBytes().keySet() + ".");
    }
    return found;
  }

  /** A class apart, so that the module is needed only if the bean is wanted. */
  private static final class Server {
    static @Nullable Object register() {
      try {
        MBeanServer server = ManagementFactory.getPlatformMBeanServer();
        // Each application in a container may have its own copy of this library.
        for (int copy = 1; ; copy++) {
          ObjectName name =
              new ObjectName("io.refkit:type=SoftCaches" + (copy == 1 ? "" : ",copy=" + copy));
          try {
            server.registerMBean(
                new StandardMBean(new CachesBean(), SoftCaches.CachesMXBean.class, true), name);
            return name;
          } catch (InstanceAlreadyExistsException taken) {
            // Try the next name.
          }
        }
      } catch (JMException | RuntimeException failure) {
        Pipeline.of(RefHandler.shared()).failed("Registering the caches' MXBean", failure);
        return null;
      }
    }

    static void unregister(Object name) {
      try {
        ManagementFactory.getPlatformMBeanServer().unregisterMBean((ObjectName) name);
      } catch (JMException | RuntimeException failure) {
        Pipeline.of(RefHandler.shared()).failed("Unregistering the caches' MXBean", failure);
      }
    }
  }
}
