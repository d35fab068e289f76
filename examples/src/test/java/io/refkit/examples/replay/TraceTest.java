package io.refkit.examples.replay;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class TraceTest {
  @TempDir Path folder;

  private String read(byte[] content) throws IOException {
    List<String> requests = new ArrayList<>();
    new Trace(Files.write(folder.resolve("trace"), content), 7)
        .read((key, size) -> requests.add(key + "=" + size));
    return String.join("|", requests);
  }

  private static byte[] gzip(byte[] plain) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(bytes)) {
      out.write(plain);
    }
    return bytes.toByteArray();
  }

  static Stream<Arguments> layouts() {
    return Stream.of(
        Arguments.of("a\nb", "a=7|b=7"),
        Arguments.of("a 5\nb -\na -\n", "a=5|b=7|a=5"),
        Arguments.of(
            "New York 1\nOslo 2\nRio de Janeiro 3\n", "New York=1|Oslo=2|Rio de Janeiro=3"),
        Arguments.of("New York City,1\nRio de Janeiro,2\n", "New York City=1|Rio de Janeiro=2"),
        Arguments.of("a|b|c 1\nd|e|f 2\n", "a|b|c=1|d|e|f=2"),
        Arguments.of("a,1\nb\nc 3\n", "a=1|b=7|c=3"),
        Arguments.of("# key size\nNew York 1\nSan Jose 2\n", "New York=1|San Jose=2"),
        Arguments.of("Smith, Jo,1\nDoe, Al,2\n", "Smith, Jo=1|Doe, Al=2"),
        Arguments.of("Smith, Jo\nDoe, Al\nRoe, Di\n", "Smith, Jo=7|Doe, Al=7|Roe, Di=7"),
        Arguments.of("url,bytes\n/p?x=a,b,1\n/q\n", "/p?x=a,b=1|/q=7"),
        Arguments.of("3,4 512\n5,6 256\n", "3,4=512|5,6=256"),
        Arguments.of("item 1,100\nitem 2,200\n", "item 1=100|item 2=200"),
        Arguments.of("a,1\n\"Big\" Al,2\n", "a=1|\"Big\" Al=2"),
        Arguments.of("1,10\n2,20\n3,30\n", "1=10|2=20|3=30"),
        Arguments.of("my name\nold key\nthe end\n", "my name=7|old key=7|the end=7"),
        Arguments.of("Report\n\nkey\na\nb\n", "a=7|b=7"),
        Arguments.of("time,url,status\n1,a,200\n2,b,404\n", "a=7|b=7"),
        Arguments.of("key,size\n\"a\nb\",1\n\"é\"\"\",2\n", "a\nb=1|é\"=2"),
        Arguments.of("\uFEFFkey,size\r\na,1\r\n\r\nb , 2\r\n", "a=1|b=2"),
        Arguments.of("key\na\nb 0\n", "a=7|b=0"),
        Arguments.of("block\n1\n2\n", "1=7|2=7"),
        Arguments.of("Route 66\t1\n/p?x=1,2   30\n", "Route 66=1|/p?x=1,2=30"),
        Arguments.of("New York\nOslo\nSan Jose\nLa Paz\n", "New York=7|Oslo=7|San Jose=7|La Paz=7"),
        Arguments.of("\"a,1\",\"2\"\n\"b 3\"\n", "a,1=2|b 3=7"));
  }

  @ParameterizedTest
  @MethodSource("layouts")
  void readsEveryLayoutPlainOrGzipped(String text, String requests) throws IOException {
    assertEquals(requests, read(text.getBytes(UTF_8)));
    assertEquals(requests, read(gzip(text.getBytes(UTF_8))));
    assertEquals(requests, read(text.replace("\uFEFF", "").getBytes(StandardCharsets.UTF_16)));
  }

  static Stream<Arguments> faults() {
    return Stream.of(
        Arguments.of("a 1\n\nb big\n", "line 3: the size \"big\""),
        Arguments.of("a -1\n", "line 1: the size \"-1\""),
        Arguments.of("a 1\nb 99999999999\n", "line 2: the size"),
        Arguments.of("a,1\n,2\n", "line 2: the key is empty"),
        Arguments.of("a,1\nb,2,3\n", "line 2: it has more than two fields"),
        Arguments.of("a\nb\0", "line 2: it has a NUL byte"),
        Arguments.of("key;size\na;2.000\n", "line 2: the size \"2.000\" may be 2 or 2000"),
        Arguments.of("key,size\na,1.5\n", "line 2: the size \"1.5\""),
        Arguments.of("key,size\na,1,137\n", "line 2: it has more than two fields"),
        Arguments.of("a,1 KB\nb,2 KB\n", "line 1: the size \"1 KB\""),
        Arguments.of("size,key\n1,a\n,b\n", "line 3: the size \"\""),
        Arguments.of("key,size (KB)\na,1\n", "are not in bytes"),
        Arguments.of("key,size\na,1\n\"b,2\nc,3\n", "line 3: a double quote is not closed"),
        Arguments.of("1137,home\n2000,cart\n", "--key-column"),
        Arguments.of("home,1137,ok\ncart,2000,ok\n", "1 \"home\", 2 \"1137\", 3 \"ok\""),
        Arguments.of("10:00:01,home,1137\n10:00:02,cart,2000\n", "--key-column"),
        Arguments.of("id,product,size\n1,a,2\n", "which column has the keys"),
        Arguments.of("url,sent,received\na,1,2\n", "which column has the sizes"),
        Arguments.of("{\"key\":\"a\",\"size\":1}\n", "it is JSON"),
        Arguments.of("{\"path\":\"/a\"}\n", "it is JSON"),
        Arguments.of("a 1\nb " + "x".repeat(5000), "xxx...\" is not a whole number"),
        Arguments.of("PK\3\4", "save it as CSV"),
        Arguments.of("key,size\n" + "a,1\n".repeat(2000) + "b\0", "line 2002: it has a NUL"),
        Arguments.of("key size\n", "holds no request"));
  }

  @ParameterizedTest
  @MethodSource("faults")
  void refusesABadLineWithItsNumberAndCause(String text, String expected) {
    String message = refusal(text.getBytes(UTF_8));
    assertTrue(message.contains(expected), message);
    assertFalse(message.contains("x".repeat(201)), message);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "s 0x1f00 1\nl 0x1f10 2\n",
        "1 70 5120\n2 71 1100\n",
        "s,0x1f00,1\nl,0x1f10,2\n",
        "s, 0x1f00, 1\nl, 0x1f10, 2\n",
        "s\t0x1f00\t1\nl\t0x1f10\t2\n",
        "get;a;hit\nget;b;miss\n",
        "GET /a 1\nGET /b c 2\nGET /a 1\n",
        "time,op,size\n1,get,1\n2,get,1\n",
        "get a\nset a 5\nget b\n",
        "get a hit\nget b miss\n",
        "op page gap\nget a 1\nget b 2\n",
        "Mar 3 09:15:00 read a\nMar 3 09:15:01 read b from disk\nMar 3 09:15:02 read c again\n"
      })
  void refusesUncertainColumnsAndNamesTheOptions(String text) {
    String message = refusal(text.getBytes(UTF_8));
    assertTrue(message.contains("--key-column") && message.contains("--size-column"), message);
    assertFalse(message.contains("quote"), message);
  }

  @Test
  void anErrorQuotesLittleOfAWideRow() {
    String message = refusal(("§".repeat(500) + ";1;").repeat(50).getBytes(UTF_8));
    assertTrue(message.substring(message.indexOf("has the columns")).length() <= 200, message);
  }

  @ParameterizedTest
  @CsvSource({"xz,fd377a585a000004", "zstd,28b52ffd2406", "bzip2,425a6839314159265359"})
  void otherCompressedFilesAreToBeUnpacked(String format, String start) {
    String message = refusal(HexFormat.of().parseHex(start));
    assertTrue(message.contains("compressed with " + format + "; unpack it"), message);
  }

  private String refusal(byte[] content) {
    return assertThrows(IllegalArgumentException.class, () -> read(content)).getMessage();
  }

  @Test
  void refusesAFileThatIsCutShort() throws IOException {
    byte[] whole = gzip("a 1\n".repeat(1000).getBytes(UTF_8));
    var refusal =
        assertThrows(
            IllegalArgumentException.class, () -> read(Arrays.copyOf(whole, whole.length - 10)));
    assertTrue(refusal.getMessage().contains("cut short"));
  }
}
