package io.refkit.examples.boot;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.http.MediaType;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PutMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** A label for each tile. A folder stands in for the database that several instances share. */
@RestController
class Labels {
  private final Path folder;

  Labels(@Value("${labels.folder}") String folder) {
    this.folder = Path.of(folder);
  }

  @GetMapping(path = "/labels/{id}", produces = MediaType.TEXT_PLAIN_VALUE)
  @Cacheable("labels")
  public String label(@PathVariable long id) throws IOException {
    try {
      return Files.readString(folder.resolve(id + ".txt"));
    } catch (NoSuchFileException e) {
      return "no label\n";
    }
  }

  @PutMapping("/labels/{id}")
  @CacheEvict(cacheNames = "labels", key = "#id")
  public void relabel(@PathVariable long id, @RequestParam String text) throws IOException {
    Path draft = Files.createTempFile(Files.createDirectories(folder), "draft", null);
    Files.writeString(draft, text + "\n");
    Files.move(draft, folder.resolve(id + ".txt"), StandardCopyOption.ATOMIC_MOVE);
  }
}
