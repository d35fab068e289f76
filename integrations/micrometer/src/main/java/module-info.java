/** Meters for soft caches, budgets, cleaners and handlers. */
@SuppressWarnings({"requires-automatic", "requires-transitive-automatic"}) // its name is declared
module io.refkit.micrometer {
  requires transitive io.refkit.cache;
  requires transitive io.refkit.cleaner;
  requires transitive micrometer.core;

  exports io.refkit.micrometer;
}
