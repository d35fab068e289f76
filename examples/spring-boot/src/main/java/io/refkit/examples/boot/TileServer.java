package io.refkit.examples.boot;

import io.refkit.cache.SoftCaches;
import java.util.SplittableRandom;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.http.MediaType;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;

/** Serves more tiles than its heap could hold, and caches as many as fit. */
@SpringBootApplication
@EnableCaching
public class TileServer {
  /** Starts the server. */
  public static void main(String[] args) {
    SpringApplication.run(TileServer.class, args);
  }

  @RestController
  static class Tiles {
    private static final int TILE_BYTES = 128 * 1024;

    @GetMapping("/tiles/{id}")
    @Cacheable(cacheNames = "tiles", sync = true)
    public byte[] tile(@PathVariable long id) {
      byte[] pixels = new byte[TILE_BYTES];
      new SplittableRandom(id).nextBytes(pixels);
      return pixels;
    }

    @GetMapping(path = "/report", produces = MediaType.TEXT_PLAIN_VALUE)
    public String report() {
      return SoftCaches.report();
    }
  }
}
