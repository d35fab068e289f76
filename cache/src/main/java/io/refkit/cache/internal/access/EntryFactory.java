package io.refkit.cache.internal.access;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Box;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.entry.ManagedSoftEntry;
import io.refkit.cache.internal.entry.Packed;
import io.refkit.cache.internal.entry.PackedEntries;
import io.refkit.cache.internal.entry.SoftEntry;
import io.refkit.cache.internal.entry.StaleEntry;
import io.refkit.cache.internal.entry.StrongEntry;
import io.refkit.cache.internal.entry.TimedSoftEntry;
import io.refkit.cache.internal.entry.TimedStrongEntry;
import io.refkit.cache.internal.size.Size;
import io.refkit.core.internal.walk.Layout;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Makes the entry that suits a key and its value. Any thread may call it. */
public final class EntryFactory<K, V> {
  /** A key of fixed size up to this is held strongly: that costs about what a box would save. */
  private static final long SMALL_KEY = 256;

  private final Entry.Owner owner;
  private final EntrySizer<K, V> sizer;
  private final GovernedCache governed;
  private final @Nullable Predicate<Object> hasIdentity;
  private final boolean strong;
  private final boolean managed;
  private final boolean timed;
  private final boolean needsKeys;
  private final boolean keepsFutures;

  EntryFactory(
      Settings<K, V> settings, Entry.Owner owner, EntrySizer<K, V> sizer, GovernedCache governed) {
    this.owner = owner;
    this.sizer = sizer;
    this.governed = governed;
    this.hasIdentity = settings.hasIdentity;
    this.strong = settings.strength == Settings.Strength.STRONG;
    this.managed = !settings.pipeline().leavesSoftToJvm();
    this.timed = settings.isTimed();
    this.needsKeys =
        strong
            || settings.removalListener != null
            || settings.evictionListener != null
            || settings.keyWeigher != null
            || settings.keepWhileInUse;
    // A box would be collected while the program still holds the value in it.
    this.keepsFutures = settings.async && !settings.keepWhileInUse;
  }

  /**
   * Makes an entry, which calls the weighers.
   *
   * @param future the value's future, if it has one already
   */
  public Entry create(K key, int hash, V value, @Nullable CompletableFuture<?> future) {
    return create(key, hash, value, sizeOf(key, hash, value), future);
  }

  /** Measures or weighs a value. */
  long sizeOf(K key, int hash, V value) {
    return sizer.ofValue(key, hash, value);
  }

  Entry create(K key, int hash, V value, long valueSize, @Nullable CompletableFuture<?> future) {
    long keySize = sizer.ofKey(key, hash);
    boolean softKey = !needsKeys && !(Size.isFixed(keySize) && Size.bytes(keySize) <= SMALL_KEY);
    Object content = requireNonNull(value);
    if (softKey || keepsFutures || (hasIdentity != null && !strong && !hasIdentity.test(content))) {
      content = box(content, softKey ? key : null, future);
    }
    Entry entry = instantiate(softKey ? null : key, hash, content);
    sizer.apply(entry, keySize, valueSize, content);
    if (!governed.admits(entry)) {
      // Before any other thread sees it, so that none evicts on its account.
      entry.traits((entry.traits() & ~(Entry.PINNABLE | Entry.RESIZABLE)) | Entry.OVERSIZED);
    }
    return entry;
  }

  /** Makes the packed form of an entry, which calls the key's weigher. */
  Entry createPacked(Entry old, K key, Packed value) {
    Object strongKey = old.hasSoftKey() ? null : key;
    Object content = strongKey == null ? new Box(value, key, null) : value;
    int hash = old.hash();
    long bytes = value.size();
    Entry entry;
    if (old instanceof StaleEntry) {
      entry = new StaleEntry(owner, old, content);
    } else if (strong) {
      entry = new PackedEntries.Strong(requireNonNull(strongKey), hash, content);
      bytes += Layout.instanceBytes(entry.getClass()) - Layout.instanceBytes(old.getClass());
    } else if (managed) {
      entry = new PackedEntries.ManagedSoft(owner, strongKey, hash, content);
    } else if (timed) {
      entry = new PackedEntries.TimedSoft(owner, strongKey, hash, content);
    } else {
      entry = new PackedEntries.Soft(owner, strongKey, hash, content);
    }
    sizer.apply(entry, sizer.ofKey(key, hash), Size.exact(bytes), content);
    entry.traits(entry.traits() & ~(Entry.RESIZABLE | (entry.isCounted() ? 0 : Entry.PINNABLE)));
    return entry;
  }

  private Box box(Object value, @Nullable Object key, @Nullable CompletableFuture<?> future) {
    if (!keepsFutures) {
      return new Box(value, key, null);
    }
    // A subclass may refer to anything, such as its request, and nothing would account for that.
    boolean plain = future != null && future.getClass() == CompletableFuture.class;
    return new Box(value, key, plain ? future : CompletableFuture.completedFuture(value));
  }

  private Entry instantiate(@Nullable Object key, int hash, Object content) {
    if (strong) {
      return timed
          ? new TimedStrongEntry(requireNonNull(key), hash, content)
          : new StrongEntry(requireNonNull(key), hash, content);
    } else if (managed) {
      return new ManagedSoftEntry(owner, key, hash, content);
    }
    return timed
        ? new TimedSoftEntry(owner, key, hash, content)
        : new SoftEntry(owner, key, hash, content);
  }

  /** Returns a copy of the stale entry that a failed load replaced, or null if it has none. */
  @Nullable StaleEntry restoreStale(LoadingEntry failed) {
    StaleEntry stale = failed.stale;
    Object content = stale == null ? null : stale.content();
    return stale == null || content == null ? null : new StaleEntry(owner, stale, content);
  }
}
