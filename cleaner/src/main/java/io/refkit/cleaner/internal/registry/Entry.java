package io.refkit.cleaner.internal.registry;

import io.refkit.core.internal.pipeline.PhantomHook;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.retention.Retainer;
import io.refkit.core.internal.work.Job;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** A phantom ref to an owner, which is in a stripe for as long as it is open. */
public abstract class Entry extends PhantomHook implements Job, Retainer {
  /*
   *   State       link                      position
   *   new         null                      ABSENT
   *   open        its stripe                where it is in the stripe
   *   collected   the next job, or null     ABSENT
   *   cleaned     null                      ABSENT, or a mark of the stripe's
   *
   * Whoever takes an entry out of its stripe runs the action. One field serves two states so that
   * a plain registration is 40 bytes.
   */

  static final int ABSENT = -1;

  /** The position of the first entry in a stripe's front slot. Each successor adds two. */
  static final int FIRST_MARK = Integer.MIN_VALUE;

  /** As many as a retention check samples without a gap. */
  private static final int MANY = 32;

  /** A cleaned entry with this mark is retired, long before marks could reach {@code ABSENT}. */
  static final int LAST_MARK = FIRST_MARK + 0xFFFF;

  private static final VarHandle POSITION;

  static {
    try {
      POSITION = MethodHandles.lookup().findVarHandle(Entry.class, "position", int.class);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("Entry.position", e);
    }
  }

  /** What holds open entries. It is a class, since testing for an interface is slow on JDK 17. */
  abstract static class Container {
    /** Removes an entry by request, and returns whether it was open. */
    abstract boolean withdraw(Entry entry);

    /** Removes a collected entry and queues its action, and returns whether it was open. */
    abstract boolean submit(Entry entry);
  }

  @Nullable Object link;
  int position = ABSENT;

  /** Creates an entry, which its creator then adds to a registry. */
  protected Entry(Object owner, Pipeline pipeline) {
    super(owner, pipeline);
  }

  /** Its first call allocates, so a stripe makes that call when it adds its first entry. */
  final boolean compareAndSetPosition(int expected, int update) {
    return POSITION.compareAndSet(this, expected, update);
  }

  /**
   * Returns whether it came late in a run of entries that were each cleaned before the next. Such a
   * run is sampled only at its start, and starts again at each review and at the last mark.
   */
  protected final boolean followsManyCleaned() {
    return position >= FIRST_MARK + 2 * MANY && position <= LAST_MARK;
  }

  /** Ends the registration by request. Returns whether it was still open. */
  protected final boolean withdraw() {
    return link instanceof Container stripe && stripe.withdraw(this);
  }

  @Override
  public final boolean onCollected() {
    return link instanceof Container stripe && stripe.submit(this);
  }

  /** Reacts to the owner's collection, on a worker of the given queue. */
  protected abstract void collected(Reporter reporter, Executor queue);

  @Override
  public final void run() {
    throw new UnsupportedOperationException("The registry runs an entry");
  }

  @Override
  public final @Nullable Job nextJob() {
    return (Job) link;
  }

  @Override
  public final void nextJob(@Nullable Job next) {
    link = next;
  }
}
