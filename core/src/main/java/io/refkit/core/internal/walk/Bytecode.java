package io.refkit.core.internal.walk;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Reads from a class file what reflection cannot tell.
 *
 * <p>A module may export a class without opening it. A getter is user code, and may do anything, so
 * one is used only if all that it does is to return a field, as those of records and plain beans
 * do.
 */
final class Bytecode {
  private static final int UTF8 = 1;
  private static final int FIELD_REF = 9;

  /** The code {@code aload_0, getfield #index, areturn}, after two limits and its length. */
  private static final int CODE_LENGTH = 5;

  private static final int CODE_START = 8;
  private static final short LOAD_THIS_GET_FIELD = 0x2AB4;
  private static final byte RETURN_REFERENCE = (byte) 0xB0;

  private final DataInputStream in;
  private final String[] texts;

  /** The indexes that each constant has, if it has any: the first of two in the upper half. */
  private final int[] links;

  private Bytecode(InputStream file) throws IOException {
    in = new DataInputStream(new BufferedInputStream(file));
    in.skipNBytes(8);
    texts = new String[in.readUnsignedShort()];
    links = new int[texts.length];
  }

  /**
   * Returns whether a class may have fields, although reflection shows none. A class without a
   * class file was generated and hides nothing, except in a native image, which has no class files.
   */
  static boolean mayDeclareFields(Class<?> level) {
    try (InputStream file = open(level)) {
      if (file == null) {
        return System.getProperty("org.graalvm.nativeimage.imagecode") != null;
      }
      var reader = new Bytecode(file);
      reader.readHeader();
      return reader.in.readUnsignedShort() != 0;
    } catch (IOException | RuntimeException notAsLoaded) {
      return true;
    }
  }

  /** Returns the plain getters that {@code level} declares and {@code type} keeps, by field. */
  static Map<String, Method> plainGetters(Class<?> level, Class<?> type) {
    Map<String, Method> getters = new HashMap<>();
    if (!Modifier.isPublic(level.getModifiers())
        || !level.getModule().isExported(level.getPackageName(), Bytecode.class.getModule())
        || ClassLifetimes.isJdk(level)) {
      return getters;
    }
    try (InputStream file = open(level)) {
      if (file != null) {
        for (Map.Entry<String, String> found : new Bytecode(file).fieldsByGetter().entrySet()) {
          Method getter = type.getMethod(found.getKey());
          if (getter.getDeclaringClass() == level && getter.trySetAccessible()) {
            getters.put(found.getValue(), getter);
          }
        }
      }
    } catch (IOException | NoSuchMethodException | RuntimeException notAsLoaded) {
      getters.clear();
    }
    return getters;
  }

  private static @Nullable InputStream open(Class<?> level) throws IOException {
    return level.getModule().getResourceAsStream(level.getName().replace('.', '/') + ".class");
  }

  /** Reads up to the fields, and returns the index of the constant that names the class. */
  private int readHeader() throws IOException {
    readConstants();
    in.skipNBytes(2);
    int self = in.readUnsignedShort();
    in.skipNBytes(2);
    in.skipNBytes(2L * in.readUnsignedShort()); // the interfaces
    return self;
  }

  private Map<String, String> fieldsByGetter() throws IOException {
    int self = readHeader();
    Map<String, String> found = new HashMap<>();
    readMembers(self, found); // the fields, which have no code
    readMembers(self, found);
    return found;
  }

  private void readConstants() throws IOException {
    for (int i = 1; i < texts.length; i++) {
      int tag = in.readUnsignedByte();
      switch (tag) {
        case UTF8 -> texts[i] = in.readUTF();
        case 3, 4, FIELD_REF, 10, 11, 12, 17, 18 -> links[i] = in.readInt();
        case 7, 8, 16, 19, 20 -> in.skipNBytes(2);
        case 15 -> in.skipNBytes(3);
        case 5, 6 -> { // a long or a double takes two places
          in.skipNBytes(8);
          i++;
        }
        default -> throw new IOException("A constant has the unknown tag " + tag);
      }
    }
  }

  private void readMembers(int self, Map<String, String> found) throws IOException {
    for (int members = in.readUnsignedShort(); members > 0; members--) {
      int flags = in.readUnsignedShort();
      String name = texts[in.readUnsignedShort()];
      boolean candidate =
          texts[in.readUnsignedShort()].startsWith("()")
              && (flags & (Modifier.PUBLIC | Modifier.STATIC | Modifier.SYNCHRONIZED))
                  == Modifier.PUBLIC;
      for (int attributes = in.readUnsignedShort(); attributes > 0; attributes--) {
        boolean code = texts[in.readUnsignedShort()].equals("Code");
        byte[] body = in.readNBytes(in.readInt());
        String field = candidate && code ? returnedField(ByteBuffer.wrap(body), self) : null;
        if (field != null) {
          found.put(name, field);
        }
      }
    }
  }

  private @Nullable String returnedField(ByteBuffer code, int self) {
    if (code.getInt(CODE_START - 4) != CODE_LENGTH
        || code.getShort(CODE_START) != LOAD_THIS_GET_FIELD
        || code.get(CODE_START + 4) != RETURN_REFERENCE) {
      return null;
    }
    int field = links[code.getChar(CODE_START + 2)];
    return field >>> 16 == self ? texts[links[field & 0xFFFF] >>> 16] : null;
  }
}
