/** A cache that needs no size, and concurrent weak and soft maps. */
module io.refkit.cache {
  requires transitive com.github.benmanes.caffeine;
  requires transitive io.refkit.core;
  requires static com.github.luben.zstd_jni;
  requires static com.google.errorprone.annotations;
  requires static jdk.management;
  requires static java.management;
  requires org.slf4j;

  exports io.refkit.cache;
  exports io.refkit.cache.internal.bus to
      io.refkit.hibernate;
  exports io.refkit.cache.internal.transport to
      io.refkit.postgres,
      io.refkit.redis;
  exports io.refkit.cache.internal.view to
      io.refkit.hibernate,
      io.refkit.mybatis,
      io.refkit.springboot;
}
