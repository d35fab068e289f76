/** Cache invalidation between instances, through Redis or Valkey. */
@SuppressWarnings({"requires-automatic", "requires-transitive-automatic"}) // its name is declared
module io.refkit.redis {
  requires transitive io.refkit.cache;
  requires transitive lettuce.core;
  requires io.netty.common;

  exports io.refkit.redis;
}
