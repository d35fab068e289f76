package io.refkit.examples;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.refkit.cleaner.Handle;
import io.refkit.cleaner.ResourceCleaner;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Heap;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

class TempFilesTest {
  @Test
  @EnabledOnOs(OS.LINUX)
  void leakedChannelsGiveTheirDescriptorsBack(@TempDir Path folder) {
    Fork.of(TempFilesTest.class, 64).with("-Djava.io.tmpdir=" + folder).run();
  }

  public static void main(String[] args) throws IOException {
    ResourceCleaner cleaner = ResourceCleaner.builder().leakListener(leak -> {}).build();
    List<Handle<FileChannel>> channels = new ArrayList<>();
    List<Handle<Path>> files = new ArrayList<>();
    List<Path> paths = new ArrayList<>();
    // The JDK closes a channel that is collected, which would hide a failure of the cleaner.
    List<FileChannel> kept = new ArrayList<>();
    for (int i = 0; i < 100; i++) {
      files.add(TempFiles.create(cleaner));
      paths.add(files.get(i).use(path -> path));
      channels.add(TempFiles.open(files.get(i)));
      channels.get(i).use(kept::add);
    }
    assertEquals(100, openTempFiles());
    files.subList(0, 50).forEach(Handle::close);
    assertEquals(50, openTempFiles());
    files.clear();
    assertEquals(50, channels.stream().filter(Handle::isOpen).count());
    channels.clear();
    Heap.collectUntil(() -> paths.stream().noneMatch(Files::exists));
    assertEquals(0, openTempFiles());
    assertEquals(0, kept.stream().filter(FileChannel::isOpen).count());
  }

  /** The process's total would not do: the JVM's own threads open files at any moment. */
  private static int openTempFiles() throws IOException {
    Path folder = Path.of(System.getProperty("java.io.tmpdir")).toRealPath();
    int open = 0;
    try (DirectoryStream<Path> descriptors = Files.newDirectoryStream(Path.of("/proc/self/fd"))) {
      for (Path descriptor : descriptors) {
        try {
          open += Files.readSymbolicLink(descriptor).startsWith(folder) ? 1 : 0;
        } catch (NoSuchFileException ignored) {
          // It was one of the JVM's, and is closed by now.
        }
      }
    }
    return open;
  }
}
