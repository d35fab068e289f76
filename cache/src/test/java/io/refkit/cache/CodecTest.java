package io.refkit.cache;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.protobuf.Timestamp;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Loaders;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.NotSerializableException;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.math.BigDecimal;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

class CodecTest {
  private static final List<String> TEXTS =
      List.of("", "plain", "ÿ\0é€", "a😀", "\uD83D", "\uDE00\uD83D", "a\uD83Db", "😀\uDE00");

  private static <V> V copy(Codec<V> codec, V value) throws Exception {
    return codec.decode(codec.encode(value));
  }

  @Test
  void stringsComeBackExactly() throws Exception {
    for (String text : TEXTS) {
      assertEquals(text, copy(Codec.strings(), text));
      assertEquals(text, copy(Codec.serializing(), text));
    }
    assertArrayEquals("é😀".getBytes(UTF_8), Codec.strings().encode("é😀"));
  }

  @Test
  void arraysComeBackExactly() throws Exception {
    for (byte[] bytes : List.of(new byte[0], new byte[] {0}, new byte[] {-1, 2})) {
      assertArrayEquals(bytes, copy(Codec.bytes(), bytes));
      assertArrayEquals(bytes, copy(Codec.serializing(), bytes));
    }
    int[][] table = {{1}, {2, 3}};
    assertArrayEquals(table, copy(Codec.serializing(), table));
  }

  @Test
  void serializableValuesComeBackEqual() throws Exception {
    record Row(int id, List<Object> cells) implements Serializable {}
    Row row =
        new Row(
            1,
            List.of(
                new BigDecimal("1.50"),
                ZonedDateTime.parse("2020-01-01T00:00+01:00[Europe/Paris]"),
                EnumSet.of(TimeUnit.DAYS),
                new TreeMap<>(Map.of("a", new ArrayList<>(TEXTS))),
                Timestamp.newBuilder().setSeconds(5).build(),
                int.class,
                Thread.class));
    assertEquals(row, copy(Codec.serializing(), row));
  }

  @Test
  void serializingRefusesWhatItCannotRestore() throws Exception {
    Codec<Object> codec = Codec.serializing();
    assertThrows(NotSerializableException.class, () -> codec.encode(List.of(new Object())));
    ByteArrayOutputStream foreign = new ByteArrayOutputStream();
    try (ObjectOutputStream output = new ObjectOutputStream(foreign)) {
      output.writeObject(new ArrayList<>());
    }
    assertThrows(IOException.class, () -> codec.decode(foreign.toByteArray()));
    assertThrows(IOException.class, () -> codec.decode(new byte[0]));
  }

  @Test
  void serializingFindsTheClassesOfAnyLoaderAndKeepsNone() {
    Fork.of(CodecTest.class, 32).with("-XX:SoftRefLRUPolicyMSPerMB=1000000").run();
  }

  public static void main(String[] args) throws Exception {
    var loader = Loaders.runAsGuest(Guest.class);
    Heap.collectUntil(() -> loader.refersTo(null));
    byte[] orphan = (byte[]) System.getProperties().get("encoded");
    assertThrows(IOException.class, () -> Codec.serializing().decode(orphan));
  }

  /** Its parent loader has classes of the same names. */
  public static final class Guest implements Runnable {
    public record Item(int id) implements Serializable, InvocationHandler {
      @Override
      public Object invoke(Object proxy, Method method, Object[] args) {
        return id;
      }
    }

    @Override
    public void run() {
      Thread.currentThread().setContextClassLoader(null);
      Item item = new Item(7);
      Object proxy =
          Proxy.newProxyInstance(
              Item.class.getClassLoader(), new Class<?>[] {Supplier.class}, item);
      try {
        Codec<List<Object>> codec = Codec.serializing();
        byte[] bytes = codec.encode(List.of(item, proxy));
        List<Object> copy = codec.decode(bytes);
        assertEquals(7, ((Item) copy.get(0)).id()); // a record's equals would keep its class
        assertSame(proxy.getClass(), copy.get(1).getClass());
        assertEquals(7, ((Supplier<?>) copy.get(1)).get());
        System.getProperties().put("encoded", bytes);
      } catch (Exception e) {
        throw new AssertionError(e);
      }
    }
  }
}
