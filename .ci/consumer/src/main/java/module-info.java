/** A program that has only Refkit's installed jars. */
module consumer {
  requires io.refkit.cache;
  requires io.refkit.cleaner;
}
