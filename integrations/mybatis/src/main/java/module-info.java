/** SoftCache as a mapper's second-level cache. */
@SuppressWarnings({"requires-automatic", "requires-transitive-automatic"}) // its name is declared
module io.refkit.mybatis {
  requires io.refkit.cache;
  requires static spring.core;
  requires static spring.tx;
  requires transitive org.mybatis;
  requires static transitive org.jspecify;

  exports io.refkit.mybatis;
}
