package io.refkit.examples.replay;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One trace, in the forms that exports take. */
class ExportsTest {
  private static final List<String> REQUESTS =
      List.of("home=1137", "cart=2000", "home=1137", "help=3500", "cart=2000", "help=3500");

  @TempDir Path folder;

  private static void assertReads(Trace trace) {
    List<String> requests = new ArrayList<>();
    String summary = trace.summarize((key, size) -> requests.add(key + "=" + size)).toString();
    assertEquals(REQUESTS, requests, summary);
    assertTrue(summary.contains("6 requests, 3 distinct keys, 13,274 bytes in all"), summary);
  }

  /** In a row's pattern K is the key, and T and U are the thousands and the units of the size. */
  private Path save(String above, String row, String below) throws IOException {
    StringBuilder text = new StringBuilder(above);
    for (String request : REQUESTS) {
      text.append(
          row.replace("K", request.substring(0, 4))
              .replace("T", request.substring(5, 6))
              .replace("U", request.substring(6)));
      text.append('\n');
    }
    return Files.writeString(folder.resolve("trace.csv"), text + below);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "clean",
        "more-columns",
        "semicolons",
        "thousands",
        "title-and-empty-rows",
        "trailing-separator"
      })
  void readsSavedFiles(String name) throws URISyntaxException {
    assertReads(new Trace(Path.of(ExportsTest.class.getResource(name + ".csv").toURI()), 7));
  }

  static Stream<Arguments> forms() {
    return Stream.of(
        Arguments.of("", "K;TU", ""),
        Arguments.of("sep=,\n", "K,TU", ""),
        Arguments.of("March,\n,\n", "K,TU", ""),
        Arguments.of("", "K,TU,", ",,\n"),
        Arguments.of("", "K,\"T,U\"", ""),
        Arguments.of("", "K\tT,U", ""),
        Arguments.of("", "K TU.0", ""),
        Arguments.of("", "K \"T,U\"", ""),
        Arguments.of("key size\n", "K T,U", ""),
        Arguments.of("Sizes by URL\n\nkey size\n", "K   TU", ""),
        Arguments.of("size  status  url\n", "TU  200     K", ""),
        Arguments.of("sep=;\nkey;size\n", "K;T.U", "Total;13.274\n"),
        Arguments.of("key;size\n", "K;T\u00A0U,00", ""),
        Arguments.of("key;size\n", "K;TU,0", "key;size\n"),
        Arguments.of("key,size\n", "K,T.UE+03", ",13274\n"),
        Arguments.of("\"Cache Key\", \"Size (bytes)\"\n", "\"K\", \"TU\"", ""),
        Arguments.of("Name,March\nRows,6\n\nid,bytes,uri\n", "1,TU,K", ""),
        Arguments.of("note\tkey\tsize\n", "\t\"K\"\tTU", ""),
        Arguments.of(",key,size\n", "0,K,TU", ""),
        Arguments.of("März;\nSchlüssel;Größe\n", "K;TU", ""),
        Arguments.of("```csv\nkey,size\n", "K,TU", "```\n"),
        Arguments.of("| key | size |\n|---|--:|\n", "| K | TU |", ""));
  }

  @ParameterizedTest
  @MethodSource("forms")
  void readsOtherForms(String above, String row, String below) throws IOException {
    assertReads(new Trace(save(above, row, below), 7));
  }

  @Test
  void optionsChooseColumnsByNameOrNumber() throws IOException {
    assertReads(new Trace(save("key,Größe,Seite,size\n", "x,TU,K,0", ""), 7, "seite", "größe"));
    assertReads(new Trace(save("", "TU,200,K", ""), 7, "3", "1"));
    assertReads(new Trace(save("a b c\n", "9 K TU", ""), 7, "2", "3"));
    assertReads(
        new Trace(save("#Version: 1.0\n#Fields: time uri bytes\n", "9:00 K TU", ""), 7, "2", "3"));
  }

  @Test
  void optionsTurnColumnsOff() throws IOException {
    Path file = save("", "K,TU,ok", "");
    assertEquals(6 * 7, new Trace(file, 7, "1", "none").summarize((key, size) -> {}).bytes());
    String summary = new Trace(file, 7, "line", "").summarize((key, size) -> {}).toString();
    assertTrue(summary.contains("\"home,1137,ok\" of 7 bytes"), summary);
    assertTrue(summary.contains("requests without a size: 6"), summary);
  }

  @ParameterizedTest
  @ValueSource(strings = {"page", "0", "3"})
  void aColumnThatIsNotThereIsRefusedWithThoseThatAre(String column) throws IOException {
    Trace trace = new Trace(save("key,size\n", "K,TU", ""), 7, column, "");
    String message =
        assertThrows(IllegalArgumentException.class, () -> trace.read((key, size) -> {}))
            .getMessage();
    assertTrue(
        message.endsWith("no column. Line 1 has the columns 1 \"key\", 2 \"size\""), message);
  }

  @ParameterizedTest
  @CsvSource({"100,No key repeats", "95,Nearly every key is distinct", "80,"})
  void warnsIfNearlyEveryKeyIsDistinct(int keys, String expected) throws IOException {
    String text =
        IntStream.range(0, 100).mapToObj(i -> i % keys + "\n").collect(Collectors.joining());
    String summary =
        new Trace(Files.writeString(folder.resolve("t"), text), 7)
            .summarize((key, size) -> {})
            .toString();
    assertEquals(expected != null, summary.contains("The key column may be wrong"), summary);
    assertTrue(expected == null || summary.contains(expected), summary);
  }

  @Test
  void countsManyKeys() throws IOException {
    String text =
        IntStream.range(0, 30_000).mapToObj(i -> i % 7001 + "\n").collect(Collectors.joining());
    Trace trace = new Trace(Files.writeString(folder.resolve("many"), text), 7);
    assertEquals(7001, trace.summarize((key, size) -> {}).distinctKeys());
  }
}
