/** References, reference queues and their handler, in user space. */
module io.refkit.core {
  requires static transitive org.jspecify;
  requires static java.desktop;
  requires static java.xml;
  requires static jdk.jfr;
  requires static jdk.management;
  requires org.slf4j;

  exports io.refkit.core;
  exports io.refkit.core.internal.events to
      io.refkit.cache,
      io.refkit.cleaner;
  exports io.refkit.core.internal.leak to
      io.refkit.cache,
      io.refkit.cleaner;
  exports io.refkit.core.internal.pipeline to
      io.refkit.cache,
      io.refkit.cleaner;
  exports io.refkit.core.internal.retention to
      io.refkit.cache,
      io.refkit.cleaner;
  exports io.refkit.core.internal.sensor to
      io.refkit.cache,
      io.refkit.cleaner;
  exports io.refkit.core.internal.support to
      io.refkit.cache,
      io.refkit.cleaner;
  exports io.refkit.core.internal.walk to
      io.refkit.cache,
      io.refkit.cleaner;
  exports io.refkit.core.internal.work to
      io.refkit.cache,
      io.refkit.cleaner;
}
