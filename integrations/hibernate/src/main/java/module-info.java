/** SoftCache as Hibernate's second-level and query cache. */
@SuppressWarnings({"requires-automatic", "requires-transitive-automatic"}) // its name is declared
module io.refkit.hibernate {
  requires io.refkit.cache;
  requires java.sql;
  requires static io.refkit.postgres;
  requires static io.refkit.redis;
  requires static java.naming;
  requires static org.postgresql.jdbc;
  requires transitive org.hibernate.orm.core;
  requires static transitive org.jspecify;

  exports io.refkit.hibernate;

  provides org.hibernate.boot.registry.selector.StrategyRegistrationProvider with
      io.refkit.hibernate.SoftRegionFactory.Registration;
}
