package io.refkit.testkit;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A class's binary name, and those of all the classes that its constant pool mentions. */
record ClassFile(String name, Set<String> uses) {
  // The tags of the constant pool, from section 4.4 of the JVM specification.
  private static final int UTF8 = 1;
  private static final int LONG = 5;
  private static final int DOUBLE = 6;
  private static final int CLASS = 7;
  private static final int STRING = 8;
  private static final int METHOD_HANDLE = 15;
  private static final int METHOD_TYPE = 16;
  private static final int MODULE = 19;
  private static final int PACKAGE = 20;

  /** A class in a descriptor or in a generic signature. */
  private static final Pattern TYPE = Pattern.compile("L([\\w$/]+)[;<]");

  static ClassFile read(Path file) throws IOException {
    var in = new DataInputStream(new ByteArrayInputStream(Files.readAllBytes(file)));
    in.skipNBytes(8); // magic and version
    Map<Integer, String> texts = new HashMap<>();
    Map<Integer, Integer> classes = new HashMap<>();
    for (int index = 1, count = in.readUnsignedShort(); index < count; index++) {
      switch (in.readUnsignedByte()) {
        case UTF8 -> texts.put(index, in.readUTF());
        case CLASS -> classes.put(index, in.readUnsignedShort());
        case STRING, METHOD_TYPE, MODULE, PACKAGE -> in.skipNBytes(2);
        case METHOD_HANDLE -> in.skipNBytes(3);
        case LONG, DOUBLE -> {
          in.skipNBytes(8);
          index++; // these take two places
        }
        default -> in.skipNBytes(4);
      }
    }
    in.skipNBytes(2); // access flags
    String name = texts.getOrDefault(classes.get(in.readUnsignedShort()), "");
    Set<String> uses = new HashSet<>();
    classes.values().forEach(index -> uses.add(texts.getOrDefault(index, "").replace('/', '.')));
    for (String text : texts.values()) {
      for (Matcher type = TYPE.matcher(text); type.find(); ) {
        uses.add(type.group(1).replace('/', '.'));
      }
    }
    return new ClassFile(name.replace('/', '.'), uses);
  }
}
