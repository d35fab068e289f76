package io.refkit.core.internal.events;

import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;
import jdk.jfr.Timespan;
import org.jspecify.annotations.Nullable;

/** The event types. Their names and fields are public API, though these classes are not. */
final class JfrEvents {
  private JfrEvents() {}

  @Name("io.refkit.CacheResize")
  @Label("Cache Resize")
  @Category("Refkit")
  @StackTrace(false)
  static final class CacheResize extends Event {
    @Nullable String cache;
    @DataAmount long oldAllowance;
    @DataAmount long newAllowance;
    @DataAmount long estimatedBytes;
  }

  static void cacheResized(String cache, long from, long to, long used) {
    CacheResize event = new CacheResize();
    event.cache = cache;
    event.oldAllowance = from;
    event.newAllowance = to;
    event.estimatedBytes = used;
    event.commit();
  }

  @Name("io.refkit.Leak")
  @Label("Resource Leak")
  @Category("Refkit")
  @StackTrace(false)
  static final class Leaked extends Event {
    @Nullable String cleaner;
    @Nullable Class<?> type;
    @Timespan long age;
    @Nullable String origin;
  }

  static void leaked(String cleaner, Class<?> type, long age, @Nullable String origin) {
    Leaked event = new Leaked();
    event.cleaner = cleaner;
    event.type = type;
    event.age = age;
    event.origin = origin;
    event.commit();
  }

  @Name("io.refkit.ProducerSlowed")
  @Label("Producer Slowed")
  @Category("Refkit")
  static final class ProducerSlowed extends Event {
    @Nullable String owner;
    long backlog;
    @Timespan long waited;
  }

  static void producerSlowed(String owner, long backlog, long nanos) {
    ProducerSlowed event = new ProducerSlowed();
    event.owner = owner;
    event.backlog = backlog;
    event.waited = nanos;
    event.commit();
  }

  @Name("io.refkit.ActionStuck")
  @Label("Action Stuck")
  @Category("Refkit")
  @StackTrace(false)
  static final class ActionStuck extends Event {
    @Nullable String owner;
    @Nullable Thread worker;
    @Timespan long running;
  }

  static void actionStuck(String owner, Thread worker, long nanos) {
    ActionStuck event = new ActionStuck();
    event.owner = owner;
    event.worker = worker;
    event.running = nanos;
    event.commit();
  }
}
