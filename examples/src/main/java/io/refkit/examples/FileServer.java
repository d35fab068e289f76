package io.refkit.examples;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.refkit.cache.Lease;
import io.refkit.cache.LeasingCache;
import io.refkit.cache.SoftCache;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;

/** Serves many files through few open channels, none of which is closed during a read. */
final class FileServer implements AutoCloseable {
  private static final int FILES = 200;
  private static final int MOST_OPEN = 8;
  private static final int THREADS = 4;
  private static final int REQUESTS = 4000;

  private final AtomicInteger open = new AtomicInteger();
  private final AtomicInteger mostOpen = new AtomicInteger();
  private final LeasingCache<Path, FileChannel> channels =
      SoftCache.builder()
          .name("files")
          .maximumSize(MOST_OPEN)
          .recordStats()
          .buildLeasing(this::open, this::release);

  private FileChannel open(Path file) throws IOException {
    FileChannel channel = FileChannel.open(file);
    mostOpen.accumulateAndGet(open.incrementAndGet(), Math::max);
    return channel;
  }

  private void release(FileChannel channel) throws IOException {
    channel.close();
    open.decrementAndGet();
  }

  /** Reads by position, because other threads share the channel. */
  String read(Path file) throws IOException {
    try (Lease<FileChannel> lease = channels.lease(file)) {
      FileChannel channel = lease.get();
      ByteBuffer bytes = ByteBuffer.allocate(Math.toIntExact(channel.size()));
      for (int read = 0; read >= 0 && bytes.hasRemaining(); ) {
        read = channel.read(bytes, bytes.position());
      }
      return UTF_8.decode(bytes.flip()).toString();
    }
  }

  @Override
  public void close() {
    channels.close();
  }

  static void run() throws IOException, InterruptedException {
    Path folder = Files.createTempDirectory("refkit-example");
    List<Path> files = new ArrayList<>();
    ExecutorService clients = Executors.newFixedThreadPool(THREADS);
    FileServer server = new FileServer();
    try (server) {
      for (int i = 0; i < FILES; i++) {
        Path file = folder.resolve(i + ".txt");
        files.add(Files.writeString(file, "This is " + file));
      }
      Random random = new Random(1);
      List<Callable<Boolean>> requests = new ArrayList<>();
      for (int i = 0; i < REQUESTS; i++) {
        Path file = files.get((int) (FILES * Math.pow(random.nextDouble(), 6))); // a few are hot
        requests.add(() -> server.read(file).equals("This is " + file));
      }
      int correct = 0;
      for (Future<Boolean> reply : clients.invokeAll(requests)) {
        correct += reply.get() ? 1 : 0;
      }
      System.out.println("served " + correct + " of " + REQUESTS + " requests correctly");
    } catch (ExecutionException failure) {
      throw new IOException("A request failed: " + failure.getCause(), failure);
    } finally {
      clients.shutdown();
      for (Path file : files) {
        Files.delete(file);
      }
      Files.delete(folder);
    }
    System.out.println("files opened: " + server.channels.stats().loadCount());
    System.out.println(
        "most files open at once: " + server.mostOpen + "; open now: " + server.open);
  }
}
