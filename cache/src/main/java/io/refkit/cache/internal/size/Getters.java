package io.refkit.cache.internal.size;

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
 * Finds a way to the fields of a class that its module exports but does not open.
 *
 * <p>A getter is user code, and may do anything. So the class file is read, and a getter is used
 * only if all that it does is to return one field, as those of records and plain beans do.
 */
final class Getters {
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

  private Getters(DataInputStream in) throws IOException {
    this.in = in;
    in.skipNBytes(8);
    texts = new String[in.readUnsignedShort()];
    links = new int[texts.length];
  }

  /** Returns the plain getters that {@code level} declares and {@code type} keeps, by field. */
  static Map<String, Method> of(Class<?> level, Class<?> type) {
    Map<String, Method> getters = new HashMap<>();
    Module module = level.getModule();
    if (!Modifier.isPublic(level.getModifiers())
        || !module.isExported(level.getPackageName(), Getters.class.getModule())
        || level.getClassLoader() == null
        || level.getClassLoader() == ClassLoader.getPlatformClassLoader()) {
      return getters;
    }
    try (InputStream file =
        module.getResourceAsStream(level.getName().replace('.', '/') + ".class")) {
      if (file != null) {
        var reader = new Getters(new DataInputStream(new BufferedInputStream(file)));
        for (Map.Entry<String, String> found : reader.fieldsByGetter().entrySet()) {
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

  private Map<String, String> fieldsByGetter() throws IOException {
    readConstants();
    in.skipNBytes(2);
    int self = in.readUnsignedShort();
    in.skipNBytes(2);
    in.skipNBytes(2L * in.readUnsignedShort()); // the interfaces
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
