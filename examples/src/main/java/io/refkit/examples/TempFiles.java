package io.refkit.examples;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.refkit.cleaner.Handle;
import io.refkit.cleaner.ResourceCleaner;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;

/** Manages temporary files and their channels, which must be closed before the file is deleted. */
final class TempFiles {
  private TempFiles() {}

  static void run() throws IOException {
    ResourceCleaner cleaner =
        ResourceCleaner.builder()
            .traceSampling(1)
            .leakListener(leak -> System.out.println("leaked: " + leak))
            .build();
    try (Handle<Path> file = create(cleaner)) {
      System.out.println("wrote " + write(file) + " bytes, and closed the file");
    }
    open(create(cleaner));
    System.out.println("opened another file and its channel, and forgot both");
    System.gc();
    System.out.println(cleaner.awaitIdle(Duration.ofSeconds(10)) ? cleaner.stats() : "still busy");
  }

  static Handle<Path> create(ResourceCleaner cleaner) throws IOException {
    return cleaner.manage(Files.createTempFile("refkit-example", ".tmp"), Files::delete);
  }

  static int write(Handle<Path> file) throws IOException {
    try (Handle<FileChannel> channel = open(file)) {
      return channel.use(open -> open.write(UTF_8.encode("hello")));
    }
  }

  /** The channel is a child of the file, so it is closed first. */
  static Handle<FileChannel> open(Handle<Path> file) throws IOException {
    return file.use(
        path -> file.child(FileChannel.open(path, StandardOpenOption.WRITE), FileChannel::close));
  }
}
