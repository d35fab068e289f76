package io.refkit.core.internal.walk;

import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.ObjectStreamClass;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Serializes one object to nowhere, and collects the objects that it refers to in place of writing
 * them. So none of them is read, but for its {@code writeReplace} method: a part that has one is
 * seen as its serial proxy. Any thread may call {@link #partsOf}.
 */
final class ShallowStream extends ObjectOutputStream {
  /** A stream's tables never shrink, so one that has met more parts is not used again. */
  private static final int REUSED_UP_TO = 64;

  /** A new stream allocates 2 KB, which is more than most wrappers hold. */
  private static final AtomicReference<@Nullable ShallowStream> SPARE = new AtomicReference<>();

  /** The object being written, and then its parts. */
  private final List<Object> met = new ArrayList<>();

  private ShallowStream() throws IOException {
    super(OutputStream.nullOutputStream());
    enableReplaceObject(true);
  }

  static List<Object> partsOf(Object object) throws IOException {
    ShallowStream spare = SPARE.getAndSet(null);
    ShallowStream stream = spare == null ? new ShallowStream() : spare;
    stream.writeObject(object);
    List<Object> parts = new ArrayList<>(stream.met.size());
    for (int i = 1; i < stream.met.size(); i++) {
      Object part = stream.met.get(i);
      parts.add(part.getClass().getName().equals("java.util.CollSer") ? copy(object, part) : part);
    }
    if (parts.size() <= REUSED_UP_TO) {
      stream.met.clear();
      stream.reset();
      SPARE.set(stream);
    }
    return parts;
  }

  /**
   * The proxy of a {@code List.of} collection shows nothing. But it proves that a wrapper's
   * delegate is the JDK's, so the elements can be asked of the wrapper.
   */
  private static Object copy(Object holder, Object proxy) {
    String name = holder.getClass().getName();
    if (!name.startsWith("java.util.Collections$") || name.endsWith("CopiesList")) {
      return proxy;
    } else if (holder instanceof Map<?, ?> map) {
      Object[] table = new Object[map.size() == 1 ? 2 : 4 * map.size()]; // as sparse as its own
      int next = 0;
      for (Map.Entry<?, ?> entry : map.entrySet()) {
        table[next++] = entry.getKey();
        table[next++] = entry.getValue();
      }
      return table;
    }
    return holder instanceof Collection<?> collection ? collection.toArray() : proxy;
  }

  @Override
  protected @Nullable Object replaceObject(Object object) {
    met.add(object);
    return met.size() == 1 ? object : null;
  }

  @Override
  protected void writeClassDescriptor(ObjectStreamClass descriptor) {}
}
