/** Cache invalidation between instances, through PostgreSQL. */
@SuppressWarnings("requires-automatic") // its name is declared
module io.refkit.postgres {
  requires transitive io.refkit.cache;
  requires transitive java.sql;
  requires static org.checkerframework.checker.qual;
  requires org.postgresql.jdbc;

  exports io.refkit.postgres;
}
