package io.refkit.benchmarks.packing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import org.jspecify.annotations.Nullable;
import org.springframework.asm.ClassReader;
import org.springframework.asm.ClassVisitor;
import org.springframework.asm.MethodVisitor;
import org.springframework.asm.SpringAsmInfo;

/** Distinct items of real text, in a mapped file, so that they take none of the measured heap. */
final class Corpus {
  /** Keeps a generated class from being a value of its own. */
  private static final int MOST_METHODS = 12;

  private static final byte END = 0;

  private final ByteBuffer bytes;

  Corpus(Path file) throws IOException {
    try (FileChannel channel = FileChannel.open(file)) {
      bytes = channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size());
    }
  }

  /** Returns an item, chosen at random. */
  String item(SplittableRandom random) {
    int from = random.nextInt(bytes.limit());
    int to = from;
    while (from > 0 && bytes.get(from - 1) != END) {
      from--;
    }
    while (bytes.get(to) != END) {
      to++;
    }
    return read(from, to - from);
  }

  /** Returns so many characters from a random place. */
  String excerpt(SplittableRandom random, int length) {
    return read(random.nextInt(bytes.limit() - length), length);
  }

  private String read(int from, int length) {
    byte[] text = new byte[length];
    bytes.get(from, text);
    return new String(text, ISO_8859_1);
  }

  /**
   * Writes an item for each class of this JDK. Its lines are the module, name, superclass,
   * checksum, size and interfaces, and then the name and descriptor of each method.
   */
  static void writeClasses(Path file) throws IOException {
    List<String> items = new ArrayList<>();
    for (Path each : files(modules(), ".*(?<!module-info)\\.class")) {
      byte[] code = Files.readAllBytes(each);
      CRC32 crc = new CRC32();
      crc.update(code);
      ClassReader reader = new ClassReader(code);
      List<String> lines =
          new ArrayList<>(
              List.of(
                  each.getName(1).toString(),
                  reader.getClassName(),
                  String.valueOf(reader.getSuperName()),
                  Long.toHexString(crc.getValue()),
                  Integer.toString(code.length),
                  String.join(" ", reader.getInterfaces())));
      lines.addAll(methods(reader));
      items.add(String.join("\n", lines));
    }
    write(file, items);
  }

  private static List<String> methods(ClassReader reader) {
    List<String> methods = new ArrayList<>();
    reader.accept(
        new ClassVisitor(SpringAsmInfo.ASM_VERSION) {
          @Override
          public @Nullable MethodVisitor visitMethod(
              int access, String name, String descriptor, String signature, String[] exceptions) {
            methods.add(name + " " + descriptor);
            return null;
          }
        },
        ClassReader.SKIP_CODE);
    return methods.subList(0, Math.min(MOST_METHODS, methods.size()));
  }

  /** Writes each distinct paragraph of this JDK's licences, settings, headers and resources. */
  static void writeText(Path file) throws IOException {
    List<Path> texts =
        new ArrayList<>(files(modules(), ".*\\.(html|css|dtd|xsd|xml|txt|template)"));
    for (String folder : List.of("legal", "conf", "include", "man")) {
      texts.addAll(files(Path.of(System.getProperty("java.home"), folder), ".*(?<!\\.gz)"));
    }
    Set<String> paragraphs = new LinkedHashSet<>();
    for (Path each : texts) {
      paragraphs.addAll(List.of(Files.readString(each, ISO_8859_1).split("\n\n", -1)));
    }
    write(file, paragraphs);
  }

  private static Path modules() {
    return FileSystems.getFileSystem(URI.create("jrt:/")).getPath("/modules");
  }

  private static List<Path> files(Path folder, String pattern) throws IOException {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> all = Files.walk(folder)) {
      return all.filter(each -> Files.isRegularFile(each) && each.toString().matches(pattern))
          .sorted()
          .toList();
    }
  }

  private static void write(Path file, Iterable<String> items) throws IOException {
    String end = Character.toString(END);
    Files.write(file, (String.join(end, items) + end).getBytes(ISO_8859_1));
  }
}
