/** Fails the JUnit test that leaked a resource. */
module io.refkit.junit {
  requires io.refkit.cleaner;
  requires transitive org.junit.jupiter.api;
  requires static org.jspecify;

  exports io.refkit.junit;

  opens io.refkit.junit to
      org.junit.platform.commons;
}
