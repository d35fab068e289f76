package io.refkit.cache.size;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.ImmutableList;
import com.google.protobuf.Any;
import com.google.protobuf.ByteString;
import com.google.protobuf.DescriptorProtos.DescriptorProto;
import com.google.protobuf.DescriptorProtos.FieldDescriptorProto;
import com.google.protobuf.FieldMask;
import com.google.protobuf.ListValue;
import com.google.protobuf.Struct;
import com.google.protobuf.Value;
import java.awt.image.BufferedImage;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.CharArrayReader;
import java.io.CharArrayWriter;
import java.io.StringReader;
import java.io.StringWriter;
import java.net.URI;
import java.text.DecimalFormat;
import java.text.MessageFormat;
import java.text.NumberFormat;
import java.text.SimpleDateFormat;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Calendar;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Hashtable;
import java.util.LinkedHashMap;
import java.util.LinkedList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.Stack;
import java.util.TimeZone;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.Vector;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import javax.crypto.spec.SecretKeySpec;
import javax.xml.datatype.DatatypeFactory;
import javax.xml.parsers.DocumentBuilderFactory;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/** Values that have a JDK class in them whose fields reflection cannot read. */
@SuppressWarnings("JdkObsolete")
final class ClosedSamples {
  /** Makes a value that shares nothing with the last, but for what the JDK shares. */
  interface Maker {
    Object make(int i) throws Exception;
  }

  private ClosedSamples() {}

  static Map<String, Maker> all() {
    Map<String, Maker> all = new LinkedHashMap<>();
    addCollections(all);
    addText(all);
    addProtobuf(all);
    for (int type :
        new int[] {
          BufferedImage.TYPE_INT_ARGB,
          BufferedImage.TYPE_3BYTE_BGR,
          BufferedImage.TYPE_USHORT_GRAY,
          BufferedImage.TYPE_BYTE_BINARY,
          BufferedImage.TYPE_BYTE_INDEXED
        }) {
      all.put("image " + type, i -> new BufferedImage(200, 100 + i, type));
    }
    all.put("icon", i -> new BufferedImage(8, 8, BufferedImage.TYPE_INT_RGB));
    all.put("part of an image", i -> new BufferedImage(99, 99, 1).getSubimage(1, 1, 2, 2));
    for (int n : new int[] {1, 30, 400}) {
      all.put("document " + n, i -> parse(xml(i, n), false));
      all.put("document with namespaces " + n, i -> parse(xml(i, n), true));
      all.put("built document " + n, i -> build(i, n));
    }
    all.put("element", i -> parse(xml(i, 30), true).getDocumentElement().getFirstChild());
    all.put("text document", i -> parse("<a>" + "line &amp; more\n".repeat(500) + "</a>", true));
    all.put("long text", i -> parse("<a>" + "a long line\n".repeat(5000) + "</a>", true));
    all.put(
        "markup",
        i -> parse("<a>" + "<b>&lt;p&gt;Some text&lt;/p&gt;</b>".repeat(99) + "</a>", true));
    all.put("data", i -> parse("<a><![CDATA[" + "<p>line</p>\n".repeat(5000) + "]]></a>", true));
    return all;
  }

  private static void addCollections(Map<String, Maker> all) {
    for (int n : new int[] {2, 300}) {
      all.put("unmodifiable list " + n, i -> Collections.unmodifiableList(texts(i, n)));
      all.put("over List.of " + n, i -> Collections.unmodifiableList(List.copyOf(texts(i, n))));
      all.put("over Set.of " + n, i -> Collections.unmodifiableSet(Set.copyOf(texts(i, n))));
      all.put(
          "over Map.of " + n,
          i -> Collections.synchronizedMap(Map.copyOf(fill(new HashMap<>(), i, n))));
      all.put(
          "over Guava " + n, i -> Collections.unmodifiableList(ImmutableList.copyOf(texts(i, n))));
      all.put(
          "unmodifiable set " + n, i -> Collections.unmodifiableSet(new HashSet<>(texts(i, n))));
      all.put(
          "unmodifiable map " + n, i -> Collections.unmodifiableMap(fill(new HashMap<>(), i, n)));
      all.put(
          "navigable map " + n,
          i -> Collections.unmodifiableNavigableMap(fill(new TreeMap<>(), i, n)));
      all.put("synchronized list " + n, i -> Collections.synchronizedList(texts(i, n)));
      all.put(
          "synchronized map " + n, i -> Collections.synchronizedMap(fill(new HashMap<>(), i, n)));
      all.put("checked list " + n, i -> Collections.checkedList(texts(i, n), String.class));
      all.put(
          "nested wrappers " + n,
          i ->
              Collections.unmodifiableCollection(
                  Collections.synchronizedList(new LinkedList<>(texts(i, n)))));
      all.put(
          "entry set " + n,
          i -> Collections.unmodifiableMap(fill(new HashMap<>(), i, n)).entrySet());
      all.put("blocking queue " + n, i -> new LinkedBlockingQueue<>(texts(i, n)));
      all.put("vector " + n, i -> new Vector<>(texts(i, n)));
      all.put("hashtable " + n, i -> fill(new Hashtable<>(), i, n));
      all.put("properties " + n, i -> fill(new Properties(), i, n));
      all.put("defaults " + n, i -> new Properties(fill(new Properties(), i, n)));
    }
    all.put("sorted by a key", i -> fill(new TreeMap<>(Comparator.comparing(String::trim)), i, 50));
    all.put(
        "sorted without case",
        i -> {
          Set<String> set = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
          set.addAll(texts(i, 50));
          return set;
        });
    all.put("copies", i -> Collections.nCopies(1000, new byte[500]));
    all.put("vectors", i -> Samples.list(200, j -> new Vector<>(texts(j, 3))));
    all.put(
        "set from a map",
        i -> {
          Set<String> set = Collections.newSetFromMap(new ConcurrentHashMap<>());
          set.addAll(texts(i, 50));
          return set;
        });
    all.put(
        "stack",
        i -> {
          var stack = new Stack<String>();
          stack.ensureCapacity(1000);
          stack.addAll(texts(i, 5));
          return stack;
        });
  }

  private static void addText(Map<String, Maker> all) {
    all.put("calendar", i -> Calendar.getInstance());
    all.put("zoned calendar", i -> Calendar.getInstance(TimeZone.getTimeZone("Europe/Paris")));
    all.put(
        "XML calendar",
        i ->
            DatatypeFactory.newDefaultInstance()
                .newXMLGregorianCalendar("2024-05-01T10:00:00.123Z"));
    all.put("URL", i -> URI.create("https://example.com/orders/recent?page=" + i).toURL());
    all.put("date format", i -> new SimpleDateFormat("yyyy-MM-dd HH:mm:ss", Locale.FRANCE));
    all.put("decimal format", i -> new DecimalFormat("#,##0.00"));
    all.put("currency format", i -> NumberFormat.getCurrencyInstance(Locale.GERMANY));
    all.put("message format", i -> new MessageFormat("{0} has {1,number} items in cart " + i));
    all.put("formatter", i -> DateTimeFormatter.ofPattern("yyyy-MM-dd HH:mm:ss"));
    all.put("key", i -> new SecretKeySpec(new byte[32], "AES"));
    all.put("byte input", i -> new ByteArrayInputStream(new byte[5000]));
    all.put("byte output", i -> new ByteArrayOutputStream(5000));
    all.put("char reader", i -> new CharArrayReader(new char[5000]));
    all.put("char writer", i -> new CharArrayWriter(5000));
    all.put("string reader", i -> new StringReader("x".repeat(5000)));
    all.put("wide string reader", i -> new StringReader("€".repeat(5000)));
    all.put("string writer", i -> new StringWriter().append("x".repeat(5000)));
    all.put(
        "consumed input",
        i -> {
          var in = new ByteArrayInputStream(new byte[5000]);
          in.readAllBytes();
          return in;
        });
  }

  private static void addProtobuf(Map<String, Maker> all) {
    for (int n : new int[] {2, 100}) {
      all.put("message " + n, i -> message(i, n));
      all.put("parsed message " + n, i -> DescriptorProto.parseFrom(message(i, n).toByteArray()));
      all.put("repeated text " + n, i -> FieldMask.newBuilder().addAllPaths(texts(i, n)).build());
      all.put(
          "message with a map " + n,
          i -> {
            var struct = Struct.newBuilder();
            for (String name : texts(i, n)) {
              var list = ListValue.newBuilder().addValues(Value.newBuilder().setStringValue(name));
              struct.putFields(name, Value.newBuilder().setListValue(list).build());
            }
            return Struct.parseFrom(struct.build().toByteArray());
          });
    }
    all.put("bytes", i -> Any.newBuilder().setValue(ByteString.copyFrom(new byte[5000])).build());
  }

  static DescriptorProto message(int i, int fields) {
    var message = DescriptorProto.newBuilder().setName("Order" + i);
    for (String name : texts(i, fields)) {
      message.addField(FieldDescriptorProto.newBuilder().setName(name).setNumber(i));
    }
    return message.build();
  }

  private static List<String> texts(int i, int count) {
    return new ArrayList<>(Samples.list(count, j -> "text " + j + " of " + i));
  }

  private static <M extends Map<? super String, ? super String>> M fill(M map, int i, int count) {
    texts(i, count).forEach(key -> map.put(key, "the value of " + key));
    return map;
  }

  static String xml(int i, int items) {
    var xml = new StringBuilder("<c:catalog xmlns:c='urn:shop' id='" + i + "'>");
    for (int j = 0; j < items; j++) {
      xml.append("\n  <c:item id='%d' lang='en'><title>Item %d</title>".formatted(j, j));
      xml.append("<price>%d.50</price><!-- checked --></c:item>".formatted(j));
    }
    return xml.append("</c:catalog>").toString();
  }

  static Document parse(String xml, boolean namespaces) throws Exception {
    var factory = DocumentBuilderFactory.newDefaultInstance();
    factory.setNamespaceAware(namespaces);
    return factory.newDocumentBuilder().parse(new ByteArrayInputStream(xml.getBytes(UTF_8)));
  }

  private static Document build(int i, int items) throws Exception {
    Document document =
        DocumentBuilderFactory.newDefaultInstance().newDocumentBuilder().newDocument();
    var root = document.appendChild(document.createElement("catalog"));
    for (String text : texts(i, items)) {
      Element item = document.createElement("item");
      item.setAttribute("id", "id of " + text);
      item.setTextContent(text);
      root.appendChild(item);
    }
    return document;
  }
}
