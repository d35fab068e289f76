/** Resource clean-up that keeps up and says who leaked. */
module io.refkit.cleaner {
  requires transitive io.refkit.core;

  exports io.refkit.cleaner;
}
