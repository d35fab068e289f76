package io.refkit.core.internal.walk;

import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Attr;
import org.w3c.dom.Document;
import org.w3c.dom.NamedNodeMap;
import org.w3c.dom.Node;

/**
 * Sizes the trees of the JDK's DOM. It is loaded only once a node is met, so java.xml is optional.
 *
 * <p>The parser defers building a node until it is first read, and that is not safe beside other
 * readers. So a parsed document is first traversed by the thread that stores it, which builds every
 * node. Other threads read only documents for which that has happened, and by methods that then
 * write nothing, which {@code getChildNodes} would.
 */
final class Documents {
  /** Whether each deferred document is built, or still being built. Nodes compare by identity. */
  private static final Map<Object, Boolean> BUILT =
      Collections.synchronizedMap(new WeakHashMap<>());

  /** The traversal ends at this part of the heap, since building nodes takes memory. */
  private static final int HEAP_PARTS = 8;

  /** The parser's tables have a row for each node, in chunks of so many rows. */
  private static final int CHUNK = 256;

  /** The tables, and those of them whose chunks stay after the nodes are built. */
  private static final int TABLES = 8;

  private static final int LASTING_TABLES = 3;

  /** The parser reads so many characters at a time. */
  private static final int PARSER_BUFFER = 8192;

  /** Names are interned, so documents share them. More than so many are taken to be data. */
  private static final int SHARED_NAMES = 32;

  private final long limit = Runtime.getRuntime().maxMemory() / HEAP_PARTS;
  private final Set<String> names = Collections.newSetFromMap(new IdentityHashMap<>());
  private final Map<Class<?>, Long> instanceBytes = new HashMap<>();
  private long bytes;
  private long nodes;

  // The parser delivers a text in fragments, and a deferred document keeps them beside the whole.
  private long fragmentBytes;
  private long longestFragmented;

  private Documents() {}

  static Contents inspect(Object object, boolean storing) {
    Node node = (Node) object;
    Document document = node instanceof Document itself ? itself : node.getOwnerDocument();
    if (node == document) {
      return document(document, storing);
    } else if (document != null && isDeferred(document) && !BUILT.getOrDefault(document, false)) {
      return Contents.of(0, document);
    }
    // A node keeps its document, which accounts for it unless it is detached.
    Node top = node instanceof Attr a && a.getOwnerElement() != null ? a.getOwnerElement() : node;
    while (top.getParentNode() != null) {
      top = top.getParentNode();
    }
    long detached = top == document ? 0 : new Documents().traverse(top);
    return document == null ? Contents.of(detached) : Contents.of(detached, document);
  }

  private static Contents document(Document document, boolean storing) {
    boolean deferred = isDeferred(document);
    boolean building = deferred && !BUILT.getOrDefault(document, false);
    if (building && (!storing || BUILT.putIfAbsent(document, false) != null)) {
      return Contents.unknown(0);
    }
    var tree = new Documents();
    long bytes = tree.traverse(document);
    if (bytes > tree.limit) {
      if (building) {
        BUILT.remove(document);
      }
      return Contents.unknown(bytes);
    } else if (building) {
      BUILT.put(document, true);
    }
    return Contents.of(bytes + (deferred ? tree.parserBytes() : 0));
  }

  private long parserBytes() {
    long chunks = LASTING_TABLES * (nodes / CHUNK + 1);
    return TABLES * Layout.references(32)
        + chunks * Layout.arrayBytes(CHUNK + 1, 4)
        + fragmentBytes
        + longestFragmented * 3 / 2; // the builder that joined them
  }

  private static boolean isDeferred(Document document) {
    return document.getClass().getName().endsWith(".DeferredDocumentImpl");
  }

  /** Returns the bytes of a tree, without the fields of its top node. */
  private long traverse(Node top) {
    Node node = top;
    while (node != null && bytes <= limit) {
      add(node);
      Node next = node instanceof Attr ? null : node.getFirstChild();
      for (; next == null && node != null && node != top; node = node.getParentNode()) {
        next = node.getNextSibling();
      }
      node = next;
    }
    return bytes - bytesOf(top.getClass());
  }

  private void add(Node node) {
    nodes++;
    bytes += bytesOf(node.getClass());
    String value = node.getNodeValue();
    bytes += value == null ? 0 : Flat.bytes(value);
    if (value != null && node.getNodeType() == Node.TEXT_NODE) {
      addFragments(value);
    } else if (node.getNodeType() == Node.ELEMENT_NODE || node instanceof Attr) {
      addName(node.getNodeName());
      addName(node.getNamespaceURI());
      String local = node.getLocalName();
      // The part after a prefix is cut anew for each node.
      bytes += local == null || local.equals(node.getNodeName()) ? 0 : Flat.bytes(local);
    }
    if (node.hasAttributes()) {
      NamedNodeMap attributes = node.getAttributes();
      int count = attributes.getLength();
      bytes += 2 * Layout.object(2, 4) + Layout.references(Math.max(count, 10)); // map and list
      for (int i = 0; i < count; i++) {
        add(attributes.item(i));
      }
    }
  }

  /** An escaped character is a fragment. Other text ends one every second line, or every buffer. */
  private void addFragments(String text) {
    long fragments = text.length() / PARSER_BUFFER;
    int lines = 0;
    char previous = '&';
    for (int i = 0; i < text.length(); previous = text.charAt(i++)) {
      char character = text.charAt(i);
      if (isEscaped(character) || isEscaped(previous)) {
        fragments++;
        lines = 0;
      } else if (character == '\n' && previous != '\n' && ++lines % 2 == 0) {
        fragments++;
      }
    }
    if (fragments > 1) {
      long whole = Flat.bytes(text);
      fragmentBytes += whole + (fragments - 1) * (Flat.string(1, true) + TABLES * 3L);
      longestFragmented = Math.max(longestFragmented, whole);
    }
  }

  private static boolean isEscaped(char character) {
    return character == '&' || character == '<' || character == '>';
  }

  private void addName(@Nullable String name) {
    if (name != null && names.add(name) && names.size() > SHARED_NAMES) {
      bytes += Flat.bytes(name);
    }
  }

  private long bytesOf(Class<?> type) {
    Long known = instanceBytes.get(type);
    if (known == null) {
      known = Layout.instanceBytes(type);
      instanceBytes.put(type, known);
    }
    return known;
  }
}
