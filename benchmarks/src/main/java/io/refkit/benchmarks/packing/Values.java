package io.refkit.benchmarks.packing;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.dataformat.smile.SmileFactory;
import io.refkit.cache.Codec;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntFunction;

/** One kind of value: how to make that of a key, and its codec. */
record Values<V>(IntFunction<V> maker, Codec<V> codec) {
  static final String CLASSES_FILE = "classes";
  static final String TEXT_FILE = "text";

  private static final int FLAT_BYTES = 4000;
  private static final int TYPES_IN_A_RESULT = 3;
  private static final ObjectMapper SMILE = new ObjectMapper(new SmileFactory());

  /** The kinds. */
  enum Kind {
    RECORDS,
    SERIALIZED_RECORDS,
    TREES,
    TEXT,
    RANDOM
  }

  /** A method of a class. */
  public record Method(String name, String descriptor) implements Serializable {}

  /** A class of the JDK. */
  public record Type(
      String module,
      String name,
      String superclass,
      String checksum,
      int size,
      List<String> interfaces,
      List<Method> methods)
      implements Serializable {}

  /** A page of search results: classes that have nothing to do with one another. */
  public record Result(int id, List<Type> types) implements Serializable {}

  static Values<?> of(Kind kind, Path folder) throws IOException {
    Corpus corpus = new Corpus(folder.resolve(kind == Kind.TEXT ? TEXT_FILE : CLASSES_FILE));
    return switch (kind) {
      case RECORDS -> new Values<>(key -> result(corpus, key), smile(Result.class));
      case SERIALIZED_RECORDS -> new Values<>(key -> result(corpus, key), Codec.serializing());
      case TREES ->
          new Values<JsonNode>(
              key -> SMILE.valueToTree(result(corpus, key)), smile(JsonNode.class));
      case TEXT ->
          new Values<>(
              key -> corpus.excerpt(new SplittableRandom(key), FLAT_BYTES), Codec.strings());
      case RANDOM -> new Values<>(Values::noise, Codec.bytes());
    };
  }

  private static Result result(Corpus corpus, int key) {
    SplittableRandom random = new SplittableRandom(key);
    List<Type> types = new ArrayList<>();
    while (types.size() < TYPES_IN_A_RESULT) {
      String[] lines = corpus.item(random).split("\n", -1);
      List<Method> methods = new ArrayList<>();
      for (int i = 6; i < lines.length; i++) {
        int space = lines[i].indexOf(' ');
        methods.add(new Method(lines[i].substring(0, space), lines[i].substring(space + 1)));
      }
      List<String> interfaces = new ArrayList<>();
      if (!lines[5].isEmpty()) {
        interfaces.addAll(List.of(lines[5].split(" ", -1)));
      }
      types.add(
          new Type(
              lines[0],
              lines[1],
              lines[2],
              lines[3],
              Integer.parseInt(lines[4]),
              interfaces,
              methods));
    }
    return new Result(key, types);
  }

  private static byte[] noise(int key) {
    byte[] bytes = new byte[FLAT_BYTES];
    new SplittableRandom(key).nextBytes(bytes);
    return bytes;
  }

  private static <V> Codec<V> smile(Class<V> type) {
    ObjectReader reader = SMILE.readerFor(type);
    return new Codec<>() {
      @Override
      public byte[] encode(V value) throws IOException {
        return SMILE.writeValueAsBytes(value);
      }

      @Override
      public V decode(byte[] bytes) throws IOException {
        return reader.readValue(bytes);
      }
    };
  }
}
