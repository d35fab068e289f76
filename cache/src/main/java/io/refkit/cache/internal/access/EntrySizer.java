package io.refkit.cache.internal.access;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Weigher;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Box;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.size.Size;
import io.refkit.cache.internal.size.Sizer;
import io.refkit.core.internal.support.Checks;
import io.refkit.core.internal.walk.Layout;
import io.refkit.core.internal.walk.Nodes;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** Measures or weighs keys and values, and sets their entries' sizes. Any thread may call it. */
public final class EntrySizer<K, V> {
  /** An entry's part of the table's slots, and of the policy's record of evicted keys. */
  static final long SLOTS = 4L * Layout.referenceBytes() + 12;

  private static final long BOX = Layout.instanceBytes(Box.class);

  private final @Nullable Weigher<? super K, ? super V> weigher;
  private final @Nullable ToIntFunction<? super K> keyWeigher;
  private final Settings.Strength strength;
  private final Sizer keys = new Sizer();
  private final Sizer values = new Sizer();

  /** The bytes of an entry itself. Found at the first write, so an unused cache loads nothing. */
  private long structure;

  EntrySizer(Settings<K, V> settings) {
    // A leasing cache's budget is in bytes that may be native, and so say nothing of the heap.
    this.weigher = settings.capsLeasedBytes() ? null : settings.weigher;
    this.keyWeigher = settings.keyWeigher;
    this.strength = settings.strength;
  }

  /** Returns a key's size, to be read with {@link Size}. */
  public long ofKey(K key, int hash) {
    return keyWeigher == null
        ? keys.estimate(requireNonNull(key), hash)
        : weighed(key, keyWeigher.applyAsInt(key), "The key weigher's result");
  }

  /** Returns a value's size, to be read with {@link Size}. */
  public long ofValue(K key, int hash, V value) {
    return weigher == null
        ? values.estimate(requireNonNull(value), hash)
        : weighed(value, weigher.weigh(key, value), "The weigher's result");
  }

  /** Returns the bytes of a key and a value that have no entry. */
  long ofMapping(K key, V value) {
    int hash = requireNonNull(key).hashCode();
    return Size.bytes(ofKey(key, hash)) + Size.bytes(ofValue(key, hash, value));
  }

  /** A weigher vouches that what it weighs will not grow. */
  private static long weighed(@Nullable Object object, long weight, String what) {
    return Size.weighed(Checks.notNegative(weight, what), Sizer.flat(requireNonNull(object)));
  }

  /** Sets the sizes and traits of an entry that is not in the table yet. */
  public void apply(Entry entry, long keySize, long valueSize, Object content) {
    long base = structure(entry) + (entry.hasSoftKey() ? 0 : Size.bytes(keySize));
    long size = base + contentBytes(entry, keySize, valueSize, content);
    int traits = traits(entry, keySize, valueSize);
    entry.resize(size, strongSize(base, size, traits));
    entry.traits(traits);
  }

  /** Measures a resizable entry again, and has the ledger account for what it finds. */
  @SuppressWarnings("unchecked") // the entry is this cache's
  void remeasure(Entry entry, Nodes nodes, Ledger ledger) {
    Object content = entry.content();
    K key = (K) entry.key();
    if (content == null || key == null) {
      return;
    }
    boolean softKey = entry.hasSoftKey();
    boolean knowsBase = strength == Settings.Strength.SOFT;
    long keySize =
        softKey
            ? keys.measure(key, entry.hash(), nodes)
            : knowsBase ? Size.exact(0) : ofKey(key, entry.hash());
    long valueSize = values.measure(Box.valueOf(content), entry.hash(), nodes);
    long base = knowsBase ? entry.strongSize() : structure(entry) + Size.bytes(keySize);
    long size = base + contentBytes(entry, keySize, valueSize, content);
    if (!Size.isComplete(valueSize)) {
      size = Math.max(size, entry.size()); // it may only be locked or changing just now
    }
    int traits = traits(entry, keySize, valueSize);
    synchronized (ledger) {
      ledger.resize(entry, size, strongSize(base, size, traits), traits);
    }
  }

  private long structure(Entry entry) {
    long bytes = structure;
    if (bytes == 0) {
      bytes = Layout.instanceBytes(entry.getClass()) + SLOTS;
      structure = bytes;
    }
    return bytes;
  }

  private long contentBytes(Entry entry, long keySize, long valueSize, Object content) {
    // A future is as large as a box.
    long boxes = content instanceof Box box ? (box.future() == null ? BOX : 2 * BOX) : 0;
    return Size.bytes(valueSize) + (entry.hasSoftKey() ? Size.bytes(keySize) : 0) + boxes;
  }

  private long strongSize(long base, long size, int traits) {
    if (strength == Settings.Strength.SOFT) {
      return base;
    } else if (strength == Settings.Strength.LEASED) {
      return (traits & Entry.DIRECT) == 0 ? size : base;
    }
    return 0; // the user has vouched for the size
  }

  private int traits(Entry entry, long keySize, long valueSize) {
    boolean direct = Size.holdsDirect(valueSize) || Size.holdsDirect(keySize);
    boolean fixed = Size.isFixed(valueSize) && (!entry.hasSoftKey() || Size.isFixed(keySize));
    return (direct ? Entry.DIRECT : 0)
        | (Size.holdsClasses(valueSize) || Size.holdsClasses(keySize) ? Entry.CLASSES : 0)
        | (fixed && !direct && strength == Settings.Strength.SOFT ? Entry.PINNABLE : 0)
        | (fixed || weigher != null ? 0 : Entry.RESIZABLE)
        | (Size.isComplete(valueSize) && Size.isComplete(keySize) ? 0 : Entry.GUESSED);
  }

  long footprint() {
    return keys.footprint() + values.footprint();
  }
}
