package io.refkit.cache.internal.store;

import io.refkit.cache.internal.size.Size;
import io.refkit.cache.internal.size.Sizer;
import io.refkit.core.internal.sensor.ThreadMeter;
import io.refkit.core.internal.support.Checks;
import io.refkit.core.internal.walk.Layout;
import io.refkit.core.internal.walk.Nodes;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Sizes a key and its value, and makes the entry that suits them. Any thread may call it. */
public final class EntryFactory<K, V> {
  /** A key of fixed size up to this is held strongly: that costs about what a box would save. */
  private static final long SMALL_KEY = 256;

  /** An entry's part of the table's slots, and of the record of evicted keys. */
  private static final long SLOTS = 4L * Layout.referenceBytes() + 12;

  private static final long BOX = Layout.instanceBytes(Box.class);

  private final Store<K, V> store;
  private final Settings<K, V> settings;
  private final Sizer keys = new Sizer();
  private final Sizer values = new Sizer();
  private final boolean standsIn;
  private final boolean needsKeys;

  /** Found at the first write, so that an unused cache loads nothing. */
  private long structure;

  EntryFactory(Store<K, V> store) {
    this.store = store;
    this.settings = store.settings;
    this.standsIn = !store.pipeline.leavesSoftToJvm();
    this.needsKeys =
        settings.removalListener != null
            || settings.evictionListener != null
            || settings.keyWeigher != null
            || settings.keepWhileInUse;
  }

  /** Returns a reading to pass to {@link #allocatedSince} after a loader has run. */
  public long allocationMark() {
    return settings.weigher == null && values.wantsHint() ? ThreadMeter.allocatedBytes() : -1;
  }

  /** Returns what the calling thread has allocated since the mark, or 0 if that is unknown. */
  public long allocatedSince(long mark) {
    return mark < 0 ? 0 : Math.max(0, ThreadMeter.allocatedBytes() - mark);
  }

  /**
   * Makes an entry, which calls the weighers.
   *
   * @param future the value's future, if it has one already
   * @param allocated the bytes that were allocated to make the value, or 0 if that is unknown
   */
  public Entry create(
      K key, int hash, V value, @Nullable CompletableFuture<?> future, long allocated) {
    long keySize = settings.keyWeigher == null ? keys.estimate(key, hash, 0) : Sizer.flat(key);
    long keyBytes = Size.bytes(keySize);
    if (settings.keyWeigher != null) {
      long weight = settings.keyWeigher.applyAsInt(key);
      keyBytes = Math.max(keyBytes, Checks.notNegative(weight, "The key weigher's result"));
    }
    long size =
        settings.weigher == null ? values.estimate(value, hash, allocated) : Sizer.flat(value);
    long bytes = Size.bytes(size);
    if (settings.weigher != null) {
      long weight = settings.weigher.weigh(key, value);
      bytes = Math.max(bytes, Checks.notNegative(weight, "The weigher's result"));
    }

    boolean softKey = !needsKeys && !(Size.isFixed(keySize) && keyBytes <= SMALL_KEY);
    // A box would be collected while the program still holds the value in it.
    boolean boxed = softKey || (settings.async && !settings.keepWhileInUse);
    Object content = value;
    if (boxed) {
      content =
          new Box(
              value,
              softKey ? key : null,
              future == null && settings.async ? CompletableFuture.completedFuture(value) : future);
    }
    Entry entry = wrap(softKey ? null : key, hash, content);
    long strong = structure(entry) + (softKey ? 0 : keyBytes);
    entry.size(strong + bytes + (softKey ? keyBytes : 0) + boxBytes(content), strong);
    entry.flags |= (byte) flags(size, keySize, softKey);
    if (!store.evictor.admits(entry)) {
      entry.refuse(); // before any other thread sees it, so that none evicts on its account
    }
    return entry;
  }

  private Entry wrap(@Nullable Object key, int hash, Object content) {
    if (!standsIn) {
      Entry entry = instantiate(content, key, hash);
      entry.flags = (byte) (key == null ? Entry.INDIRECT : 0);
      return entry;
    }
    StandIn standIn = new StandIn(key);
    Entry entry = instantiate(null, standIn, hash);
    entry.flags = Entry.INDIRECT;
    standIn.holdSoftly(content, entry, store);
    return entry;
  }

  /** Makes the entry that keeps an evicted value findable for as long as the program holds it. */
  Entry shed(Entry evicted, Object content) {
    StandIn standIn = new StandIn(evicted.key());
    Entry entry = instantiate(null, standIn, evicted.hash);
    entry.flags = Entry.INDIRECT | Entry.WEIGHTLESS;
    entry.size(evicted.bytes(), 0);
    standIn.holdWeakly(content, entry, store);
    return entry;
  }

  private Entry instantiate(@Nullable Object referent, @Nullable Object keyField, int hash) {
    if (store.expirer == null) {
      return new Entry(store, referent, keyField, hash);
    }
    return settings.expiry == null
        ? new TimedEntry(store, referent, keyField, hash)
        : new TimedEntry.Variable(store, referent, keyField, hash);
  }

  private long structure(Entry entry) {
    long bytes = structure;
    if (bytes == 0) {
      bytes = Layout.instanceBytes(entry.getClass()) + SLOTS;
      structure = bytes;
    }
    return bytes;
  }

  /** A future is as large as a box. */
  private static long boxBytes(Object content) {
    return content instanceof Box box ? (box.future() == null ? BOX : 2 * BOX) : 0;
  }

  private int flags(long size, long keySize, boolean softKey) {
    boolean direct = Size.holdsDirect(size) || Size.holdsDirect(keySize);
    boolean sure =
        (settings.weigher != null || Size.isFixed(size)) && (!softKey || Size.isFixed(keySize));
    return (direct ? Entry.DIRECT : 0)
        | (Size.holdsClasses(size) || Size.holdsClasses(keySize) ? Entry.CLASSES : 0)
        | (sure && !direct ? Entry.PINNABLE : 0)
        | (sure || settings.weigher != null ? 0 : Entry.UNSURE);
  }

  /** Measures an unsure entry again, and books what it finds. It runs no user code. */
  void remeasure(Entry entry, Nodes nodes) {
    Object content = entry.content();
    if (content == null) {
      return;
    }
    Object key = entry.hasSoftKey() ? entry.key() : null;
    long keySize = key == null ? Size.UNKNOWN : keys.measure(key, entry.hash, nodes);
    long size = values.measure(Entry.valueOf(content), entry.hash, nodes);
    long bytes = entry.strongBytes() + Size.bytes(size) + Size.bytes(keySize) + boxBytes(content);
    if (!Size.isComplete(size)) {
      bytes = Math.max(bytes, entry.bytes());
    }
    store.evictor.resize(entry, bytes, flags(size, keySize, key != null));
  }
}
