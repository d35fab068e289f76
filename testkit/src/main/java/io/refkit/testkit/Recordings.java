package io.refkit.testkit;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;

/** Records Flight Recorder events. */
public final class Recordings {
  private Recordings() {}

  /** Returns the events of one type that were emitted while the work ran. */
  public static List<RecordedEvent> of(String event, Runnable work) throws IOException {
    Path file = Files.createTempFile("refkit", ".jfr");
    try (Recording recording = new Recording()) {
      recording.enable(event);
      recording.start();
      work.run();
      recording.stop();
      recording.dump(file);
      return RecordingFile.readAllEvents(file).stream()
          .filter(recorded -> recorded.getEventType().getName().equals(event))
          .toList();
    } finally {
      Files.delete(file);
    }
  }
}
