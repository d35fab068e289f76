package io.refkit.testkit;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.fail;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Checks that no package uses, directly or through others, a package that uses it. */
public final class Imports {
  private static final Pattern NOT_CODE =
      Pattern.compile(
          "(?s)/\\*.*?\\*/|//[^\\n]*|\"\"\".*?\"\"\"|\"(?:\\\\.|[^\"\\\\])*+\"|'(?:\\\\.|[^'\\\\])*+'");
  private static final Pattern PACKAGE = Pattern.compile("\\bpackage ([\\w.]+);");

  /** A type with its package, in an import or elsewhere. */
  private static final Pattern TYPE = Pattern.compile("\\b((?:[a-z]\\w*\\.)++)([A-Z*]\\w*)");

  /** For each package, the packages that it uses, with one such use as evidence. */
  private final Map<String, Map<String, String>> uses = new TreeMap<>();

  private final Set<String> cleared = new HashSet<>();

  private Imports() {}

  /** Checks the main sources of the module whose tests are running. */
  public static void assertOneWay() {
    assertOneWay(Path.of("src", "main", "java"));
  }

  /** Checks the sources under a folder, and fails with the uses that form a circle. */
  public static void assertOneWay(Path sources) {
    Imports imports = new Imports();
    try (Stream<Path> files = Files.walk(sources)) {
      for (Path file : files.filter(each -> each.toString().endsWith(".java")).toList()) {
        imports.read(file);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    assertFalse(imports.uses.isEmpty(), "No package under " + sources.toAbsolutePath());
    imports.uses.keySet().forEach(start -> imports.follow(start, new ArrayList<>()));
  }

  private void read(Path file) throws IOException {
    String code = NOT_CODE.matcher(Files.readString(file)).replaceAll(" ");
    Matcher home = PACKAGE.matcher(code);
    if (!home.find()) {
      return;
    }
    Map<String, String> used = uses.computeIfAbsent(home.group(1), unused -> new TreeMap<>());
    for (Matcher type = TYPE.matcher(code); type.find(); ) {
      used.putIfAbsent(
          code.substring(type.start(), type.end(1) - 1),
          file.getFileName() + " uses " + type.group());
    }
    used.remove(home.group(1));
  }

  private void follow(String from, List<String> path) {
    int seen = path.indexOf(from);
    path.add(from);
    if (seen >= 0) {
      StringBuilder circle = new StringBuilder("Packages import one another in a circle:");
      for (int i = seen; i + 1 < path.size(); i++) {
        circle.append("\n  ").append(uses.getOrDefault(path.get(i), Map.of()).get(path.get(i + 1)));
      }
      fail(circle.toString());
    }
    if (!cleared.contains(from)) {
      uses.getOrDefault(from, Map.of()).keySet().forEach(to -> follow(to, path));
      cleared.add(from);
    }
    path.remove(path.size() - 1);
  }
}
