package io.refkit.cache.internal.pack;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.core.WeakRef;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.ObjectStreamClass;
import java.io.OutputStream;
import java.io.StreamCorruptedException;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;

/** Java serialization for bytes that stay in this process. Any thread may call it. */
public final class Serialization {
  /*
   * The stream has a number in place of each class descriptor. That is smaller and faster, and
   * needs no class loader to resolve. A class holds its number, and the number refers to the class
   * weakly, so bytes whose class has been unloaded fail to decode.
   */

  // The last byte says what the others are.
  private static final byte STRING = 0;
  private static final byte BYTES = 1;
  private static final byte OBJECT = 2;

  /** Replaces the stream's header, since another process gives its classes other numbers. */
  private static final int PROCESS = ThreadLocalRandom.current().nextInt();

  private static final Numbers NUMBERS = new Numbers();

  private Serialization() {}

  /** Returns the value's bytes. */
  public static byte[] encode(Object value) throws IOException {
    if (value instanceof String text) {
      return tagged(Text.encode(text), STRING);
    } else if (value instanceof byte[] bytes) {
      return tagged(bytes, BYTES);
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (Output output = new Output(bytes)) {
      output.writeObject(value);
    }
    bytes.write(OBJECT);
    return bytes.toByteArray();
  }

  private static byte[] tagged(byte[] bytes, byte tag) {
    byte[] longer = Arrays.copyOf(bytes, bytes.length + 1);
    longer[bytes.length] = tag;
    return longer;
  }

  /** Returns a copy of the value that was encoded. */
  public static Object decode(byte[] bytes) throws IOException, ClassNotFoundException {
    int length = bytes.length - 1;
    return switch (length < 0 ? OBJECT : bytes[length]) {
      case STRING -> Text.decode(Arrays.copyOf(bytes, length));
      case BYTES -> Arrays.copyOf(bytes, length);
      default -> new Input(new ByteArrayInputStream(bytes)).readObject();
    };
  }

  private static final class Numbers extends ClassValue<Integer> {
    private final Map<Integer, WeakRef<Class<?>>> classes = new ConcurrentHashMap<>();

    @GuardedBy("this")
    private int last;

    @Override
    protected synchronized Integer computeValue(Class<?> type) {
      if (++last % Integer.highestOneBit(classes.size() + 1) == 0) {
        classes.values().removeIf(ref -> ref.get() == null);
      }
      classes.put(last, new WeakRef<>(type));
      return last;
    }

    Class<?> find(int number) throws ClassNotFoundException {
      WeakRef<Class<?>> ref = classes.get(number);
      Class<?> type = ref == null ? null : ref.get();
      if (type == null) {
        throw new ClassNotFoundException("A class of the encoded value has been unloaded");
      }
      return type;
    }
  }

  private static final class Output extends ObjectOutputStream {
    Output(OutputStream bytes) throws IOException {
      super(bytes);
    }

    @Override
    protected void writeStreamHeader() throws IOException {
      writeInt(PROCESS);
    }

    @Override
    protected void writeClassDescriptor(ObjectStreamClass descriptor) throws IOException {
      writeInt(NUMBERS.get(descriptor.forClass()));
    }

    @Override
    protected void annotateProxyClass(Class<?> type) throws IOException {
      writeInt(NUMBERS.get(type));
    }
  }

  private static final class Input extends ObjectInputStream {
    Input(InputStream bytes) throws IOException {
      super(bytes);
    }

    @Override
    protected void readStreamHeader() throws IOException {
      if (readInt() != PROCESS) {
        throw new StreamCorruptedException("The bytes were not encoded by this process");
      }
    }

    @Override
    protected ObjectStreamClass readClassDescriptor() throws IOException, ClassNotFoundException {
      return ObjectStreamClass.lookupAny(NUMBERS.find(readInt()));
    }

    @Override
    protected Class<?> resolveClass(ObjectStreamClass descriptor) {
      return descriptor.forClass();
    }

    @Override
    protected Class<?> resolveProxyClass(String[] interfaces)
        throws IOException, ClassNotFoundException {
      return NUMBERS.find(readInt());
    }
  }
}
