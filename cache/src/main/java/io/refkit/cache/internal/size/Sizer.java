package io.refkit.cache.internal.size;

import io.refkit.core.internal.support.Classes;
import io.refkit.core.internal.walk.Flat;
import io.refkit.core.internal.walk.Layout;
import io.refkit.core.internal.walk.Node;
import io.refkit.core.internal.walk.Nodes;
import io.refkit.core.internal.walk.Shape;
import io.refkit.core.internal.walk.Shapes;
import io.refkit.core.internal.walk.Traits;
import io.refkit.core.internal.walk.Walk;
import java.nio.Buffer;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Measures the keys or the values of one cache. Any thread that holds none of the cache's locks may
 * call it. It never throws, and waits for no monitor of the user's. Results are read with {@link
 * Size}.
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

  /** One in so many puts looks into long containers, and so soon finds that elements have grown. */
  private static final int DEEP_LOOKS = 16;

  private static final int PROFILES = 16;

  private static final long PROFILE_BYTES = 104;

  private static final long PROBE_BYTES = 256;
  private static final long EXACT = Size.FIXED | Size.COMPLETE;

  private static volatile boolean prepared;

  // Made at first need. If threads race, one's first notes are lost.
  private @Nullable Sharing sharing;
  private @Nullable Probe probe;
  private @Nullable Profile @Nullable [] profiles;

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
    return object instanceof Buffer buffer
        ? Size.withTraits(Flat.bufferBytes(buffer), Flat.bufferTraits(buffer))
        : Size.UNKNOWN;
  }

  /**
   * Returns the size of an object that is being stored. Once its like have proven alike, the size
   * is mostly predicted from a look at its top; it is then fixed only if that look saw all of it.
   */
  public long estimate(Object object, int owner) {
    return size(object, owner, null);
  }

  /** For the old store, which passes what a loader allocated. */
  public long estimate(Object object, int owner, long allocated) {
    return estimate(object, owner);
  }

  /** For the old store. */
  public boolean wantsHint() {
    return false;
  }

  /** Returns the size of an object that was stored before, by a bounded walk. */
  public long measure(Object object, int owner) {
    return measure(object, owner, new Nodes());
  }

  /** Measures an object with nodes that the calling thread reuses. */
  public long measure(Object object, int owner, Nodes nodes) {
    return size(object, owner, nodes);
  }

  /** Returns the bytes of this sizer's own tables, which grow with use. */
  public long footprint() {
    Sharing record = sharing;
    long bytes = (record == null ? 0 : record.footprint()) + (probe == null ? 0 : PROBE_BYTES);
    @Nullable Profile[] table = profiles;
    for (int i = 0; table != null && i < PROFILES; i++) {
      bytes += table[i] == null ? 0 : PROFILE_BYTES;
    }
    return bytes;
  }

  /** It is given nodes only for an object that is measured again. */
  private long size(Object object, int owner, @Nullable Nodes nodes) {
    try {
      long bytes = Flat.bytes(object);
      if (bytes > 0) {
        return bytes < Sharing.LARGE || !prepare()
            ? bytes | EXACT
            : large(object, bytes, owner, nodes != null);
      } else if (prepare()) {
        return nodes == null ? graph(object, owner) : walkAgain(object, owner, nodes);
      }
    } catch (RuntimeException | LinkageError | VirtualMachineError cannotMeasure) {
      // Such as for want of heap or stack. A guess is measured again later.
    }
    return Walk.UNKNOWN_BYTES;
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
    var accounting = new Accounting(record, probe().loaders, owner, again);
    // One seed, so that a graph that has not changed keeps its size.
    List<Node> graph =
        new Walk(nodes, accounting, again ? Walk.Mode.BACKGROUND : Walk.Mode.STORING, 1)
            .from(object);
    Charge charge = Charge.of(graph, record, owner);
    if (!Size.isComplete(charge.size())) {
      GuessLog.report(graph);
    }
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
      known = new Sharing();
      sharing = known;
    }
    return known;
  }

  private Probe probe() {
    Probe known = probe;
    if (known == null) {
      known = new Probe(new Loaders());
      probe = known;
    }
    return known;
  }

  /** Initializes what graphs need, and returns false if the heap has no room for that now. */
  private static boolean prepare() {
    if (!prepared && Walk.prepare()) {
      Classes.initialize(Sharing.class, GuessLog.class);
      Shapes.openWith(new Opener());
      prepared = true;
    }
    return prepared;
  }

  /** Passes a package that a program opens to this module on to the walker's. */
  private static final class Opener implements Consumer<Class<?>> {
    @Override
    public void accept(Class<?> type) {
      if (type.getModule().isOpen(type.getPackageName(), Sizer.class.getModule())) {
        type.getModule().addOpens(type.getPackageName(), Walk.class.getModule());
      }
    }
  }

  /** Stops a walk at what another entry pays for, and marks what keeps unloadable classes. */
  private record Accounting(Sharing sharing, Loaders loaders, int owner, boolean again)
      implements Walk.Visitor {
    @Override
    public boolean visit(Node node, @Nullable Shape shape) {
      Share share = sharing.find(node.identity);
      node.claimed = share != null && share.isPaidBy(owner, again);
      if (share != null && !node.claimed) {
        node.shared = true;
        node.bytes = share.bytes;
        // To hold a part of the application is not to be one.
        node.traits = (share.traits & ~Traits.APPLICATION) | Traits.SAMPLED;
      } else if (shape != null && loaders.keepsUnloadable(node.object, shape, owner)) {
        node.traits |= Traits.CLASSES | Traits.UNKNOWN; // its static fields and its loader's tables
      }
      return true;
    }
  }
}
