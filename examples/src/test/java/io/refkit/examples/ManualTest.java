package io.refkit.examples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The manual's Java snippets compile, and its links lead somewhere. */
class ManualTest {
  private static final Pattern SNIPPET = Pattern.compile("```java\\R(.*?)```", Pattern.DOTALL);
  private static final Pattern LINK = Pattern.compile("]\\(([^):#]+)[)#]");

  /** By name, since Caffeine has an {@code Interner} too. */
  private static final String CAFFEINE_IMPORTS =
      Stream.of(
              "AsyncCache",
              "AsyncLoadingCache",
              "Cache",
              "CacheLoader",
              "Caffeine",
              "Expiry",
              "LoadingCache",
              "RemovalCause")
          .map(name -> "import com.github.benmanes.caffeine.cache." + name + ";")
          .collect(Collectors.joining());

  /** A snippet is the body of a method, and may use these without an import. */
  private static final String IMPORTS =
      Stream.of(
              "static org.junit.jupiter.api.Assertions",
              "com.fasterxml.jackson.databind",
              "io.micrometer.core.instrument",
              "io.micrometer.core.instrument.binder.cache",
              "io.micrometer.core.instrument.simple",
              "io.refkit.cache",
              "io.refkit.cleaner",
              "io.refkit.core",
              "io.refkit.junit",
              "io.refkit.micrometer",
              "io.refkit.postgres",
              "io.refkit.redis",
              "io.refkit.springboot",
              "java.net",
              "java.nio.channels",
              "java.nio.file",
              "java.time",
              "java.util",
              "java.util.concurrent",
              "org.junit.jupiter.api",
              "org.springframework.cache.annotation",
              "org.springframework.cache.caffeine",
              "org.springframework.context.annotation")
          .map(name -> "import " + name + ".*;")
          .collect(Collectors.joining("", CAFFEINE_IMPORTS, "import com.google.protobuf.Struct;"));

  static List<Path> pages() throws IOException {
    try (Stream<Path> docs = Files.walk(Path.of("../docs"))) {
      return Stream.concat(
              Stream.of(Path.of("../README.md")),
              docs.filter(file -> file.toString().endsWith(".md")))
          .toList();
    }
  }

  private static List<String> matches(Pattern pattern, Path page) throws IOException {
    return pattern.matcher(Files.readString(page)).results().map(match -> match.group(1)).toList();
  }

  @Test
  void snippetsCompile(@TempDir Path folder) throws IOException {
    List<String> args =
        new ArrayList<>(List.of("-proc:none", "-cp", System.getProperty("java.class.path")));
    int snippets = 0;
    for (Path page : pages()) {
      for (String snippet : matches(SNIPPET, page)) {
        String name = page.getFileName().toString().replaceAll("\\W", "_") + snippets++;
        String source =
            "%s class %s { void run() throws Exception {%n%s}}".formatted(IMPORTS, name, snippet);
        args.add(Files.writeString(folder.resolve(name + ".java"), source).toString());
      }
    }
    assertTrue(snippets >= 3, "the README alone has three");
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    int status =
        ToolProvider.getSystemJavaCompiler().run(null, errors, errors, args.toArray(String[]::new));
    assertEquals(0, status, errors.toString(UTF_8));
  }

  @ParameterizedTest
  @MethodSource("pages")
  void linksResolve(Path page) throws IOException {
    for (String target : matches(LINK, page)) {
      assertTrue(Files.exists(page.resolveSibling(target)), page + " links to " + target);
    }
  }
}
