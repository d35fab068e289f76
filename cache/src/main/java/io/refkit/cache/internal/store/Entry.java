package io.refkit.cache.internal.store;

import io.refkit.cache.internal.evict.Candidate;
import io.refkit.cache.internal.table.Node;
import io.refkit.core.internal.pipeline.JvmSoftHook;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReferenceFieldUpdater;
import org.jspecify.annotations.Nullable;

/**
 * One value of one key, and itself the soft ref to that value: 56 bytes with compressed pointers. A
 * new value gets a new entry. It is never cleared by us, so a reader that has found it may use it.
 */
public class Entry extends JvmSoftHook<Object> implements Node, Candidate {
  /*
   * The content is the value, or a Box that holds it with more.
   *
   *   Form          referent       key field
   *   plain         the content    the key
   *   soft key      a Box          null: the key is in the box
   *   stood in for  null           a StandIn, which has the key and refers to the content
   *
   *   State         link
   *   in the cache  its Store, which the handler needs when the content is collected
   *   pinned        the content, which therefore cannot be collected
   *   removed       null
   */

  /** The content may be pinned. */
  static final int PINNABLE = 1;

  /** Its size is a guess or may change, so it is measured again now and then. */
  static final int UNSURE = 1 << 1;

  /** It holds direct buffers. */
  static final int DIRECT = 1 << 2;

  /** It keeps classes loaded. */
  static final int CLASSES = 1 << 3;

  /** The key field is not the key. */
  static final int INDIRECT = 1 << 4;

  /** It takes no room of the cache's: it is loading, refused, or shed but still in use. */
  static final int WEIGHTLESS = 1 << 5;

  /** Its size is on the books. Only an unsure entry gets this flag. */
  static final int BOOKED = 1 << 6;

  /** It has been measured since it came in. */
  static final int REMEASURED = 1 << 7;

  /**
   * Together: it is too large for the cache, and is in the table only until its write is settled.
   */
  private static final int REFUSED = WEIGHTLESS | REMEASURED;

  /** Sizes have 11 bits and an exponent, and so are at most a thousandth too large. */
  private static final int SIZE_BITS = 11;

  private static final AtomicReferenceFieldUpdater<Entry, Object> LINK =
      AtomicReferenceFieldUpdater.newUpdater(Entry.class, Object.class, "link");

  final int hash;
  final @Nullable Object keyField;
  private volatile @Nullable Object link;

  // Readers write these two without order. A lost update only blurs a heuristic.
  char stamp;
  private byte kind;

  // Once the entry is in the table, these change only if it is unsure, under the evictor's monitor.
  byte flags;
  private char bytes;
  private char strongBytes;

  Entry(Store<?, ?> store, @Nullable Object referent, @Nullable Object keyField, int hash) {
    super(referent, store.pipeline);
    this.hash = hash;
    this.keyField = keyField;
    LINK.lazySet(this, store);
  }

  /** Returns the value that a content holds. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  public static <V> V valueOf(Object content) {
    return (V) (content instanceof Box box ? box.value() : content);
  }

  /** Returns a future, completed, of the value that a content holds. */
  @SuppressWarnings("unchecked")
  public static <V> CompletableFuture<V> futureOf(Object content) {
    return content instanceof Box box && box.future() != null
        ? (CompletableFuture<V>) box.future()
        : CompletableFuture.completedFuture(valueOf(content));
  }

  /** Returns the content, or null if it has been collected or is loading. */
  public final @Nullable Object content() {
    Object content = get();
    return (content == null && keyField instanceof StandIn standIn) ? standIn.content() : content;
  }

  boolean isCollected() {
    return refersTo(null) && !(keyField instanceof StandIn standIn && !standIn.isCollected());
  }

  @Override
  public final @Nullable Object key() {
    if (!has(INDIRECT)) {
      return keyField;
    }
    Object key = keyField instanceof StandIn standIn ? standIn.key : null;
    return key == null && content() instanceof Box box ? box.key() : key;
  }

  /** Returns whether the key is not held strongly, but by the content. */
  public final boolean hasSoftKey() {
    return has(INDIRECT) && !(keyField instanceof StandIn standIn && standIn.key != null);
  }

  /** Returns whether it was evicted, and stays only for as long as the program holds its value. */
  public final boolean isShed() {
    return (flags & (REFUSED | INDIRECT)) == (WEIGHTLESS | INDIRECT);
  }

  /** Keeps it off the books for good. It must not be in the table yet. */
  final void refuse() {
    flags = (byte) ((flags & ~(PINNABLE | UNSURE)) | REFUSED);
  }

  final boolean isRefused() {
    return (flags & REFUSED) == REFUSED;
  }

  @Override
  public final boolean isCounted() {
    return !isShed();
  }

  final boolean has(int anyOfFlags) {
    return (flags & anyOfFlags) != 0;
  }

  @Override
  public final int hash() {
    return hash;
  }

  @Override
  public final long bytes() {
    return unpack(bytes);
  }

  /** Returns the bytes of its structure and, unless that is soft, its key. */
  final long strongBytes() {
    return unpack(strongBytes);
  }

  final void size(long inAll, long strong) {
    bytes = pack(inAll);
    strongBytes = pack(strong);
  }

  /** Returns whether the books are the same with either entry, now and later. */
  final boolean isLike(Entry other) {
    return bytes == other.bytes
        && strongBytes == other.strongBytes
        && flags == other.flags
        && !has(UNSURE);
  }

  private static char pack(long size) {
    int shift = Math.max(0, 64 - Long.numberOfLeadingZeros(size) - SIZE_BITS);
    long digits = (size + (1L << shift) - 1) >>> shift;
    if (digits >>> SIZE_BITS != 0) {
      digits >>>= 1;
      shift++;
    }
    return (char) Math.min(Character.MAX_VALUE, (long) shift << SIZE_BITS | digits);
  }

  private static long unpack(char size) {
    return (long) (size & ((1 << SIZE_BITS) - 1)) << (size >>> SIZE_BITS);
  }

  @Override
  public final int stamp() {
    return stamp;
  }

  @Override
  public final int history() {
    return kind;
  }

  @Override
  public final void mark(int newStamp, int newKind) {
    stamp = (char) newStamp;
    kind = (byte) newKind;
  }

  @Override
  public final boolean isRemoved() {
    return link == null;
  }

  final boolean isPinned(Store<?, ?> store) {
    Object seen = link;
    return seen != store && seen != null;
  }

  final boolean pin(Store<?, ?> store, Object content) {
    return LINK.compareAndSet(this, store, content);
  }

  final boolean unpin(Store<?, ?> store) {
    Object seen = link;
    return seen != store && seen != null && LINK.compareAndSet(this, seen, store);
  }

  /** Marks it as removed, and returns whether it was pinned. Whoever unlinked it calls this. */
  final boolean retire(Store<?, ?> store) {
    Object seen = LINK.getAndSet(this, null);
    return seen != store && seen != null;
  }

  @Override
  public final boolean onCollected() {
    return link instanceof Store<?, ?> store && store.removals.collected(this);
  }
}
