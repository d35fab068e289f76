package io.refkit.core.internal.sensor;

import java.util.List;
import java.util.Optional;

/**
 * Turns collections into samples. A notification is only a cue to {@link #poll}, so a lost one
 * loses nothing. One thread at a time may use a sensor.
 */
public interface HeapSensor {
  /** Returns the best sensor for this JVM, and logs why if that is a poor one. */
  static HeapSensor create() {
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

  /**
   * Does the slow part of {@link #create}. Any thread may call it.
   *
   * @throws OutOfMemoryError if the heap has no room for that
   */
  static void load() {
    if (Management.isUsable()) {
      Management.checkRoom();
      JmxSensor.loadReports();
    }
  }

  /** Returns a figure to start from. It may be far too high, but is not too low. */
  HeapSample first();

  /** Returns whether the collector may at any time set a fifth of the heap aside for survivors. */
  default boolean growsSurvivorSpaces() {
    return false;
  }

  /** Returns the latest sample of each collector that has run since the last sample, in order. */
  List<HeapSample> poll();

  /** Has a thread of the JVM run the cue after collections, if the JVM offers that. */
  void listen(Runnable cue);

  /** Undoes {@link #listen}. */
  void stopListening();

  /** Returns how often to poll when there is no cue. */
  long pollNanos();
}
