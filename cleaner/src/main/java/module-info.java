/** Resource clean-up that keeps up and says who leaked. */
module io.refkit.cleaner {
  requires transitive io.refkit.core;
  requires org.slf4j;

  exports io.refkit.cleaner;
}
