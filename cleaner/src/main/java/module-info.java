/** Resource clean-up, with back-pressure and leak reports. */
module io.refkit.cleaner {
  requires transitive io.refkit.core;

  exports io.refkit.cleaner;

  // So that a path from a resource to a handle's parent can be followed.
  opens io.refkit.cleaner to
      io.refkit.core;
}
