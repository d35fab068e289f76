package io.refkit.springboot;

import io.refkit.cache.InvalidationBus;

/**
 * A bus that the starter created.
 *
 * @param release releases the client that was created for it, if any
 */
record BusConnection(InvalidationBus bus, Runnable release) implements AutoCloseable {
  BusConnection(InvalidationBus bus) {
    this(bus, () -> {});
  }

  @Override
  public void close() {
    try {
      bus.close();
    } finally {
      release.run();
    }
  }
}
