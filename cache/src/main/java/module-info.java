/** A cache that needs no size, and concurrent weak and soft maps. */
module io.refkit.cache {
  requires transitive com.github.benmanes.caffeine;
  requires transitive io.refkit.core;
  requires static com.google.errorprone.annotations;
  requires static jdk.management;
  requires static java.management;
  requires org.slf4j;

  exports io.refkit.cache;
}
