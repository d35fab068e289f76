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
 * call it. It never throws, and takes no monitor of the user's on the calling thread. Results are
 * read with {@link Size}.
 *
 * <p>An {@code owner} is the hash of the entry's key. An object that is reached from several owners
 * is shared, and charged to one of them.
 */
public final class Sizer {
  /*
   * Flat sizes an object without references. For a graph, a Scan reads the top, and the Predictor
   * of the root's class either derives the size from that or asks for a Walk. A Charge then
   * subtracts what SharedObjects has charged to other entries.
   */

  /** One in this many puts samples long containers, to detect that their elements have grown. */
  private static final int DEEP_SCANS = 16;

  private static final int PREDICTORS = 16;
  private static final long PREDICTOR_BYTES = 104;

  /** The empty tables of a {@link History}. */
  private static final long HISTORY_BYTES = 280;

  private static volatile boolean prepared;

  /** Created on first use. If threads race, one's first records are lost. */
  private @Nullable History history;

  /** Creates a sizer that has seen nothing. */
  public Sizer() {}

  /**
   * Returns the size of a string, box, primitive array or buffer, whoever else holds it, and {@link
   * Size#UNKNOWN} for any other object.
   */
  public static long flat(Object object) {
    long bytes = Flat.bytes(object);
    if (bytes > 0) {
      return Size.exact(bytes);
    }
    return object instanceof Buffer buffer
        ? Size.withTraits(Flat.bufferBytes(buffer), Flat.bufferTraits(buffer))
        : Size.UNKNOWN;
  }

  /**
   * Returns the size of an object that is being stored. Once instances of its class have proven
   * similar, the size is usually predicted, and then fixed only if the scan covered all of it.
   */
  public long estimate(Object object, int owner) {
    return size(object, owner, null);
  }

  /** Returns the size of an object that was stored before, by a bounded walk. */
  public long measure(Object object, int owner) {
    return measure(object, owner, new Nodes());
  }

  /** Measures an object with nodes that the calling thread reuses. */
  public long measure(Object object, int owner, Nodes nodes) {
    try {
      return size(object, owner, nodes);
    } finally {
      nodes.clear();
    }
  }

  /** Returns the bytes of this sizer's own tables, which grow with use. */
  public long footprint() {
    History known = history;
    return known == null ? 0 : known.footprint();
  }

  /** It is given nodes only for an object that is remeasured. */
  private long size(Object object, int owner, @Nullable Nodes nodes) {
    try {
      long bytes = Flat.bytes(object);
      if (bytes > 0 && (bytes < SharedObjects.LARGE || !prepare())) {
        return Size.exact(bytes);
      } else if (bytes > 0) {
        return history().shared.chargeFlat(object, bytes, owner, nodes != null);
      } else if (prepare()) {
        return nodes == null ? predictOrWalk(object, owner) : walk(object, owner, nodes).size();
      }
    } catch (RuntimeException | LinkageError | VirtualMachineError cannotMeasure) {
      // Out of heap or stack, for example. The guess is remeasured later.
    }
    return Walk.UNKNOWN_BYTES;
  }

  private long predictOrWalk(Object object, int owner) {
    History known = history();
    Predictor predictor = known.predictor(object.getClass().hashCode());
    Scan scan;
    long deepScore = 0;
    long size;
    try {
      scan = Scan.shallow(object, known.loaders, owner);
      int random = ThreadLocalRandom.current().nextInt();
      size = predictor.predict(scan.score(), random);
      if (!scan.isSmallAndFixed() && (size == Size.UNKNOWN || random % DEEP_SCANS == 0)) {
        deepScore = Scan.deep(object, known.loaders, owner).score();
        size = predictor.isTypical(deepScore) ? size : Size.UNKNOWN;
      }
    } catch (RuntimeException concurrentlyModified) {
      return walk(object, owner, null).size();
    }
    if (size == Size.UNKNOWN) {
      Charge charge = walk(object, owner, null);
      predictor.learn(scan.score(), deepScore, charge);
      size = charge.size();
    }
    return scan.isSmallAndFixed() ? Size.exact(Size.bytes(size)) : size;
  }

  private Charge walk(Object object, int owner, @Nullable Nodes reused) {
    History known = history();
    boolean remeasuring = reused != null;
    Walk.Mode mode = remeasuring ? Walk.Mode.BACKGROUND : Walk.Mode.STORING;
    var visitor = new Accounting(known, owner, remeasuring);
    // A constant seed, so that an unchanged graph keeps its size.
    List<Node> graph =
        new Walk(reused == null ? new Nodes() : reused, visitor, mode, 1).from(object);
    Charge charge = Charge.of(graph, known.shared, owner);
    if (!Size.isComplete(charge.size())) {
      GuessLog.report(graph);
    }
    Layout.noteWalk();
    return charge;
  }

  private History history() {
    History known = history;
    if (known == null) {
      known = new History();
      history = known;
    }
    return known;
  }

  /** Initializes the classes that graphs need. Returns false if the heap is too full for that. */
  private static boolean prepare() {
    if (!prepared && Walk.prepare()) {
      Classes.initialize(SharedObjects.class, GuessLog.class);
      Shapes.openWith(new Opener());
      prepared = true;
    }
    return prepared;
  }

  /** What earlier measurements have shown. Threads race on its tables without locks. */
  private static final class History {
    final SharedObjects shared = new SharedObjects();
    final ResidentLoaders loaders = new ResidentLoaders();
    private final @Nullable Predictor[] predictors = new Predictor[PREDICTORS];

    Predictor predictor(int type) {
      int free = type;
      for (int i = 0; i < PREDICTORS; i++) {
        Predictor predictor = predictors[(type + i) & (PREDICTORS - 1)];
        if (predictor == null) {
          free = type + i;
          break;
        } else if (predictor.type == type) {
          return predictor;
        }
      }
      var predictor = new Predictor(type);
      predictors[free & (PREDICTORS - 1)] = predictor;
      return predictor;
    }

    long footprint() {
      long bytes = HISTORY_BYTES + shared.footprint();
      for (Predictor predictor : predictors) {
        bytes += predictor == null ? 0 : PREDICTOR_BYTES;
      }
      return bytes;
    }
  }

  /** Opens to the walker's module each package that a program has opened to this one. */
  private static final class Opener implements Consumer<Class<?>> {
    @Override
    public void accept(Class<?> type) {
      if (type.getModule().isOpen(type.getPackageName(), Sizer.class.getModule())) {
        type.getModule().addOpens(type.getPackageName(), Walk.class.getModule());
      }
    }
  }

  /** Stops a walk at what is charged to another entry, and marks what keeps unloadable classes. */
  private record Accounting(History history, int owner, boolean remeasuring)
      implements Walk.Visitor {
    @Override
    public boolean visit(Node node, @Nullable Shape shape) {
      SharedObject shared = history.shared.find(node.identity);
      node.claimed = shared != null && shared.isChargedTo(owner, remeasuring);
      if (shared != null && !node.claimed) {
        node.shared = true;
        node.bytes = shared.bytes;
        // A value that refers to a part of the application is not itself such a part.
        node.traits = (shared.traits & ~Traits.APPLICATION) | Traits.SAMPLED;
      } else if (shape != null && history.loaders.keepsUnloadable(node.object, shape, owner)) {
        node.traits |= Traits.CLASSES | Traits.UNKNOWN; // its static fields and its loader's tables
      }
      return true;
    }
  }
}
