package io.refkit.core.internal.walk;

import static io.refkit.core.internal.walk.Traits.MUTABLE;
import static io.refkit.core.internal.walk.Traits.UNKNOWN;

import java.util.Collection;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.Spliterator;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Reads arrays of objects and the JDK's collections, and models their private parts.
 *
 * <p>A class is listed only if it answers {@code size} and iterates by itself, without a lock. So
 * the wrappers of {@code Collections} are missing: they pass each call on, perhaps to a collection
 * that loads from a database. {@link SerialFields} reads them, and {@code Vector}.
 */
public enum Container {
  ARRAY(Access.ARRAY, MUTABLE),
  ATOMIC_ARRAY(Access.ATOMIC, MUTABLE),
  INLINE_LIST(Access.INDEX, 0),
  INLINE_SET(Access.ITERATOR, 0),
  INLINE_MAP(Access.ENTRIES, 0),
  FIXED_LIST(Access.INDEX, 0),
  FIXED_SET(Access.ITERATOR, 0),
  FIXED_MAP(Access.ENTRIES, 0),
  EXACT_LIST(Access.INDEX, MUTABLE),
  ARRAY_LIST(Access.INDEX, MUTABLE),
  ARRAY_QUEUE(Access.ITERATOR, MUTABLE),
  LINKED_LIST(Access.ITERATOR, MUTABLE),
  HASH_MAP(Access.ENTRIES, MUTABLE),
  HASHTABLE(Access.ENTRIES, MUTABLE),
  PROPERTIES(Access.ENTRIES, MUTABLE),
  HASH_SET(Access.ITERATOR, MUTABLE),
  LINKED_MAP(Access.ENTRIES, MUTABLE),
  LINKED_SET(Access.ITERATOR, MUTABLE),
  TREE_MAP(Access.ENTRIES, MUTABLE),
  TREE_SET(Access.ITERATOR, MUTABLE),
  SKIP_LIST_MAP(Access.ENTRIES, MUTABLE),
  ARRAY_MAP(Access.ENTRIES, MUTABLE),
  /** It shows some of what it keeps alive. */
  LIST_VIEW(Access.INDEX, MUTABLE | UNKNOWN),
  MAP_VIEW(Access.ITERATOR, MUTABLE | UNKNOWN),
  /** It shows all of its map. */
  ENTRY_SET(Access.ENTRY_SET, MUTABLE);

  private enum Access {
    ARRAY,
    ATOMIC,
    INDEX,
    ITERATOR,
    ENTRIES,
    ENTRY_SET
  }

  private final Access access;
  final int traits;

  Container(Access access, int traits) {
    this.access = access;
    this.traits = traits;
  }

  static @Nullable Container of(Class<?> type) {
    return switch (type.getName()) {
      case "java.util.ImmutableCollections$List12", "java.util.Collections$SingletonList" ->
          INLINE_LIST;
      case "java.util.ImmutableCollections$Set12", "java.util.Collections$SingletonSet" ->
          INLINE_SET;
      case "java.util.ImmutableCollections$Map1", "java.util.Collections$SingletonMap" ->
          INLINE_MAP;
      case "java.util.ImmutableCollections$ListN" -> FIXED_LIST;
      case "java.util.ImmutableCollections$SetN" -> FIXED_SET;
      case "java.util.ImmutableCollections$MapN" -> FIXED_MAP;
      case "java.util.Arrays$ArrayList", "java.util.concurrent.CopyOnWriteArrayList" -> EXACT_LIST;
      case "java.util.ArrayList" -> ARRAY_LIST;
      case "java.util.ArrayDeque",
          "java.util.PriorityQueue",
          "java.util.concurrent.CopyOnWriteArraySet" ->
          ARRAY_QUEUE;
      case "java.util.LinkedList", "java.util.concurrent.ConcurrentLinkedDeque" -> LINKED_LIST;
      case "java.util.concurrent.ConcurrentLinkedQueue" -> LINKED_LIST;
      case "java.util.HashMap", "java.util.concurrent.ConcurrentHashMap" -> HASH_MAP;
      case "java.util.Hashtable" -> HASHTABLE;
      case "java.util.Properties" -> PROPERTIES;
      case "java.util.HashSet" -> HASH_SET;
      case "java.util.LinkedHashMap" -> LINKED_MAP;
      case "java.util.LinkedHashSet" -> LINKED_SET;
      case "java.util.TreeMap" -> TREE_MAP;
      case "java.util.TreeSet" -> TREE_SET;
      case "java.util.concurrent.ConcurrentSkipListMap" -> SKIP_LIST_MAP;
      case "java.util.IdentityHashMap", "java.util.EnumMap" -> ARRAY_MAP;
      case "java.util.concurrent.atomic.AtomicReferenceArray" -> ATOMIC_ARRAY;
      case "java.util.ArrayList$SubList", "java.util.ImmutableCollections$SubList" -> LIST_VIEW;
      case "java.util.HashMap$KeySet",
          "java.util.HashMap$Values",
          "java.util.LinkedHashMap$LinkedKeySet",
          "java.util.LinkedHashMap$LinkedValues",
          "java.util.TreeMap$Values" ->
          MAP_VIEW;
      case "java.util.HashMap$EntrySet",
          "java.util.LinkedHashMap$LinkedEntrySet",
          "java.util.TreeMap$EntrySet" ->
          ENTRY_SET;
      default -> null;
    };
  }

  /** Returns whether it is read by {@link #get}, and not by {@link #iterator}. */
  public boolean isIndexed() {
    return access != Access.ITERATOR && !isMap();
  }

  /** Returns whether its elements are map entries. */
  public boolean isMap() {
    return access == Access.ENTRIES || access == Access.ENTRY_SET;
  }

  /** A {@code TreeSet} may be a range of another, and would then call a user's comparator. */
  @SuppressWarnings("ReferenceEquality") // a comparator's equals is user code
  public boolean canRead(Object object) {
    Comparator<?> order = this == TREE_SET ? comparator(object) : null;
    return order == null
        || order == String.CASE_INSENSITIVE_ORDER
        || order == Comparator.naturalOrder()
        || order == Comparator.reverseOrder();
  }

  /** Returns the number of its elements. */
  public int count(Object object) {
    if (this == HASHTABLE) { // its size method takes its monitor, and its iterator does not
      int count = 0;
      for (Iterator<?> entries = iterator(object); entries.hasNext(); entries.next()) {
        count++;
      }
      return count;
    }
    // Before JDK 23 it is slow to cast one class to two interfaces in turn.
    if (access == Access.INDEX) {
      return ((List<?>) object).size();
    } else if (access == Access.ITERATOR || access == Access.ENTRY_SET) {
      return ((Collection<?>) object).size();
    } else if (access == Access.ENTRIES) {
      return ((Map<?, ?>) object).size();
    }
    return object instanceof Object[] array
        ? array.length
        : ((AtomicReferenceArray<?>) object).length();
  }

  /** Only for an indexed container. */
  public @Nullable Object get(Object object, int index) {
    if (access == Access.INDEX) {
      return ((List<?>) object).get(index);
    }
    return object instanceof Object[] array
        ? array[index]
        : ((AtomicReferenceArray<?>) object).get(index);
  }

  /** Only for a container that is not indexed. A map gives its entries. */
  public Iterator<?> iterator(Object object) {
    return elements(object).iterator();
  }

  @Nullable Comparator<?> comparator(Object object) {
    return switch (this) {
      case TREE_MAP, SKIP_LIST_MAP -> ((SortedMap<?, ?>) object).comparator();
      case TREE_SET -> ((SortedSet<?>) object).comparator();
      case ARRAY_QUEUE -> object instanceof PriorityQueue<?> queue ? queue.comparator() : null;
      default -> null;
    };
  }

  /** Returns how many slots its array has. Only the plain hash tables tell; the rest is typical. */
  long capacity(Object object, int count) {
    return switch (this) {
      case ARRAY, ATOMIC_ARRAY, FIXED_LIST, EXACT_LIST, LIST_VIEW -> count;
      case FIXED_SET -> 2L * count;
      case FIXED_MAP -> 4L * count;
      case ARRAY_LIST -> count == 0 ? 0 : Math.max(8, count + count / 6L);
      case ARRAY_QUEUE -> Math.max(16, count + count / 4L);
      case ARRAY_MAP -> Math.max(16, 4L * count);
      case HASH_MAP, HASH_SET -> slots(elements(object).spliterator());
      case HASHTABLE -> Math.max(11, 2L * count);
      case LINKED_MAP, LINKED_SET, PROPERTIES, MAP_VIEW, ENTRY_SET ->
          count == 0 ? 0 : Math.max(16, Long.highestOneBit((count * 4L - 1) / 3) * 2);
      default -> 0;
    };
  }

  /** Returns the bytes of its array, its nodes and, for a set, the map that it is made of. */
  long innerBytes(int count, long capacity) {
    long node =
        switch (this) {
          case LINKED_LIST -> Layout.object(3, 0);
          case HASH_MAP, HASH_SET, HASHTABLE, PROPERTIES, MAP_VIEW, ENTRY_SET ->
              Layout.object(3, 4);
          case LINKED_MAP, LINKED_SET -> Layout.object(5, 4);
          case TREE_MAP, TREE_SET -> Layout.object(5, 1);
          case SKIP_LIST_MAP -> Layout.object(3, 0) * 3 / 2; // and an index for every second node
          default -> 0;
        };
    long helper =
        switch (this) {
          case HASH_SET, HASHTABLE -> Layout.object(4, 16);
          case PROPERTIES -> Layout.object(7, 20) + Layout.object(1, 0);
          case LINKED_SET, TREE_SET -> Layout.object(6, 17);
          case HASH_MAP, LINKED_MAP, TREE_MAP -> Layout.object(1, 0); // the view that we iterate
          default -> 0;
        };
    return helper
        + count * node
        + (capacity > 0 || this == ARRAY ? Layout.references(capacity) : 0);
  }

  private Collection<?> elements(Object object) {
    return access == Access.ENTRIES ? ((Map<?, ?>) object).entrySet() : (Collection<?>) object;
  }

  /** A hash table's spliterator halves the slots, used or not, until one is left. */
  private static long slots(Spliterator<?> table) {
    int halvings = 0;
    while (halvings < 30 && table.trySplit() != null) {
      halvings++;
    }
    return halvings == 0 ? 0 : 1L << halvings;
  }
}
