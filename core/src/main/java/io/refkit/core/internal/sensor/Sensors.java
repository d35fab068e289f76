package io.refkit.core.internal.sensor;

import java.util.Optional;

/** Chooses a sensor. */
public final class Sensors {
  private Sensors() {}

  /**
   * Returns the best sensor for this JVM, and logs why if that is a poor one. It loads the
   * management beans, which takes long. Any thread may call it.
   *
   * @throws OutOfMemoryError if the heap has no room for their classes
   */
  public static HeapSensor create() {
    boolean usable = Management.isUsable();
    Management.checkRoom();
    if (usable) {
      JmxSensor.loadReports();
    }
    Optional<HeapSensor> sensor =
        Management.ask(() -> Optional.ofNullable(JmxSensor.create()), Optional.empty());
    if (sensor.isPresent()) {
      return sensor.get();
    }
    return PollingSensor.because(
        Management.isUsable()
            ? "The garbage collector is unknown"
            : Management.isAbsent()
                ? "The jdk.management module is absent"
                : "The management beans failed to start");
  }
}
