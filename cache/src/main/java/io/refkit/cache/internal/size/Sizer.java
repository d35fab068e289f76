package io.refkit.cache.internal.size;

import io.refkit.core.internal.sensor.Management;
import io.refkit.core.internal.support.Classes;
import java.nio.Buffer;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Measures the keys or the values of one cache. Any thread may call it. It never blocks, never
 * throws, and calls no method of a user's object. Results are read with {@link Size}.
 *
 * <p>An {@code owner} is the hash of the entry's key. What is met under several owners is shared,
 * and charged to one of them.
 */
public final class Sizer {
  /*
   * Flat sizes what refers to nothing. For a graph, a Probe looks at the top, and the Profile of
   * the root's class either predicts the size from that or asks for a Walk. A Charge then takes off
   * what Sharing says that other entries pay for.
   */

  /** How many objects a put visits before it samples: milliseconds even before it is compiled. */
  private static final int ESTIMATE_BUDGET = 1024;

  /** Larger, because only what is measured whole can be pinned. */
  private static final int MEASURE_BUDGET = 8192;

  /** The least that is charged for a graph with an unknown part, when no hint tells better. */
  private static final long UNKNOWN_BYTES = 1024;

  /** After so many objects without an unknown part, hints are no longer worth their cost. */
  private static final int HINT_SPAN = 256;

  /** One in so many puts looks into long containers, and so soon finds that elements have grown. */
  private static final int DEEP_LOOKS = 16;

  private static final int PROFILES = 16;
  private static final long EXACT = Size.FIXED | Size.COMPLETE;

  private static volatile boolean prepared;

  // Made at first need. If threads race, one's first notes are lost.
  private @Nullable Sharing sharing;
  private @Nullable Probe probe;
  private @Nullable Profile @Nullable [] profiles;

  private int hintsWanted;

  /** Creates a sizer that has seen nothing. */
  public Sizer() {}

  /**
   * Returns the size of a string, box, primitive array or buffer, whoever else holds it, and {@link
   * Size#UNKNOWN} for any other object.
   */
  public static long flat(Object object) {
    long bytes = Flat.bytes(object);
    if (bytes > 0) {
      return bytes | EXACT;
    }
    return object instanceof Buffer buffer ? Flat.buffer(buffer) : Size.UNKNOWN;
  }

  /**
   * Returns the size of an object that is being stored. Once its like have proven alike, the size
   * is mostly predicted from a look at its top; it is then fixed only if that look saw all of it.
   *
   * @param allocated the bytes that were allocated to make it, or 0 if that is not known
   */
  public long estimate(Object object, int owner, long allocated) {
    long size = size(object, owner, null);
    if (Size.isComplete(size)) {
      if (hintsWanted > 0) {
        hintsWanted--;
      }
      return size;
    }
    if (hintsWanted < HINT_SPAN) {
      hintsWanted = HINT_SPAN;
    }
    long least = allocated > 0 ? allocated : UNKNOWN_BYTES;
    return Size.of(Math.max(Size.bytes(size), least), Size.flags(size));
  }

  /** Returns the size of an object by a bounded walk. Unknown parts count for little. */
  public long measure(Object object, int owner) {
    return measure(object, owner, new Nodes());
  }

  /** The same, with nodes that the calling thread uses again and again. */
  public long measure(Object object, int owner, Nodes nodes) {
    return size(object, owner, nodes);
  }

  /** Returns whether recent objects had unknown parts, for which an allocation count would help. */
  public boolean wantsHint() {
    return hintsWanted > 0;
  }

  /** It is given nodes only for an object that is measured again. */
  private long size(Object object, int owner, @Nullable Nodes nodes) {
    try {
      long bytes = Flat.bytes(object);
      if (bytes > 0) {
        return bytes < Sharing.LARGE ? bytes | EXACT : large(object, bytes, owner, nodes != null);
      }
      return nodes == null ? graph(object, owner) : walkAgain(object, owner, nodes);
    } catch (RuntimeException | LinkageError | VirtualMachineError cannotMeasure) {
      return UNKNOWN_BYTES; // such as for want of heap or stack; it is measured again later
    }
  }

  private long large(Object object, long bytes, int owner, boolean again) {
    Sharing record = sharing();
    int identity = System.identityHashCode(object);
    Share share = record.find(identity);
    boolean pays =
        share == null
            ? record.paysForLarge(identity, owner, bytes, 0)
            : share.isPaidBy(owner, again);
    return pays ? bytes | EXACT : Size.COMPLETE;
  }

  private long graph(Object object, int owner) {
    Probe probe = probe();
    Profile profile = profile(object.getClass().hashCode());
    long look;
    long deepBulk = 0;
    long size;
    try {
      look = probe.look(object, owner);
      int dice = ThreadLocalRandom.current().nextInt();
      size = profile.predict(Probe.bulk(look), dice);
      if (!Probe.isSmallAndFixed(look) && (size == Size.UNKNOWN || dice % DEEP_LOOKS == 0)) {
        deepBulk = probe.deepBulk(object, owner);
        size = profile.allows(deepBulk) ? size : Size.UNKNOWN;
      }
    } catch (RuntimeException changedMeanwhile) {
      return walk(object, owner, false, new Nodes()).size();
    }
    if (size == Size.UNKNOWN) {
      Charge charge = walk(object, owner, false, new Nodes());
      profile.learn(Probe.bulk(look), deepBulk, charge);
      size = charge.size();
    }
    return Probe.isSmallAndFixed(look) ? Size.bytes(size) | EXACT : size;
  }

  private long walkAgain(Object object, int owner, Nodes nodes) {
    try {
      return walk(object, owner, true, nodes).size();
    } finally {
      nodes.clear();
    }
  }

  private Charge walk(Object object, int owner, boolean again, Nodes nodes) {
    Sharing record = sharing();
    var walk =
        new Walk(
            nodes, record, probe().loaders, owner, again, again ? MEASURE_BUDGET : ESTIMATE_BUDGET);
    Charge charge = Charge.of(walk.from(object), record, owner);
    Layout.noteWalk();
    return charge;
  }

  private Profile profile(int type) {
    @Nullable Profile[] table = profiles;
    if (table == null) {
      table = new Profile[PROFILES];
      profiles = table;
    }
    int free = type;
    for (int i = 0; i < PROFILES; i++) {
      Profile profile = table[(type + i) & (PROFILES - 1)];
      if (profile == null) {
        free = type + i;
        break;
      } else if (profile.type == type) {
        return profile;
      }
    }
    var profile = new Profile(type);
    table[free & (PROFILES - 1)] = profile;
    return profile;
  }

  private Sharing sharing() {
    Sharing known = sharing;
    if (known == null) {
      prepare();
      known = new Sharing();
      sharing = known;
    }
    return known;
  }

  private Probe probe() {
    Probe known = probe;
    if (known == null) {
      prepare();
      known = new Probe(new Loaders());
      probe = known;
    }
    return known;
  }

  /** Initializes what graphs need, if there is room. Most caches never need it, and it is slow. */
  private static void prepare() {
    if (!prepared) {
      Management.checkRoom();
      Classes.initialize(Shape.class, Shapes.class, Slot.Role.class);
      for (Class<?> host : new Class<?>[] {Container.class, JdkValue.class, Sharing.class}) {
        Classes.initialize(host.getNestMembers());
      }
      prepared = true;
    }
  }
}
