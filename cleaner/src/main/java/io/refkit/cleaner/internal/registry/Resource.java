package io.refkit.cleaner.internal.registry;

import static java.util.Objects.requireNonNull;

import io.refkit.cleaner.internal.budget.Reservations;
import io.refkit.core.internal.leak.Origin;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** The state of a handle, which outlives it. Any thread may call every method. */
public abstract class Resource<R> extends Entry {
  /*
   * The resource is released by whoever drops the last hold. There is one for being open, one for
   * each call of use, and one for each child until that child's release has ended. Once CLOSED is
   * set no hold is added, so zero is reached once, and after all children.
   *
   * A whole family watches one object, the handle at its root, which each of the other handles
   * holds. So a child that was dropped lives on until its parent is closed or collected.
   */
  private static final int CLOSED = Integer.MIN_VALUE;

  private final AtomicInteger holds = new AtomicInteger(1);
  private final Registry registry;
  private final Origin origin;
  private final Reservations.@Nullable Reservation reservation;
  private @Nullable R resource;
  private @Nullable Resource<?> parent;
  private boolean leaked;

  /** Holds of calls of use whose stack had no room to drop them. The monitor guards the writes. */
  public volatile int abandonedHolds;

  // The family is linked through its members, so that closing works on a full heap. A parent's
  // monitor, under which no user code runs, guards its chain of children.
  private @Nullable Resource<?> newestChild;
  private @Nullable Resource<?> olderSibling;
  private @Nullable Resource<?> newerSibling;

  /** The next to close, for the one thread that has marked this resource closed. */
  private @Nullable Resource<?> nextToClose;

  /** Creates the state of a handle, to be {@linkplain #open opened} next. */
  protected Resource(
      Object root, Registry registry, R resource, Reservations.@Nullable Reservation reservation) {
    super(root, registry.pipeline());
    this.registry = registry;
    this.origin = registry.reporter().origin(resource.getClass());
    this.resource = resource;
    this.reservation = reservation;
  }

  /** Runs the user's release. It is called once. */
  protected abstract void release(R resource) throws Exception;

  /** Registers the resource. If this throws, the caller must close it. */
  public void open(@Nullable Resource<?> under) {
    if (reservation != null) {
      reservation.heldBy(origin.typeName());
    }
    origin.opened();
    registry.add(this);
    if (under != null) {
      under.adopt(this); // last, because from here on the parent's closer may come
    }
  }

  private synchronized void adopt(Resource<?> child) {
    hold(); // under the monitor, so that a closer either refuses this or finds the child
    child.parent = this;
    child.olderSibling = newestChild;
    if (newestChild != null) {
      newestChild.newerSibling = child;
    }
    newestChild = child;
  }

  private synchronized void disown(Resource<?> child) {
    if (child.newerSibling == null) {
      newestChild = child.olderSibling;
    } else {
      child.newerSibling.olderSibling = child.olderSibling;
    }
    if (child.olderSibling != null) {
      child.olderSibling.newerSibling = child.newerSibling;
    }
    child.olderSibling = null;
    child.newerSibling = null;
  }

  /** Marks the children that are open, and lines them up, newest first, right behind this one. */
  private synchronized void markChildren() {
    Resource<?> last = this;
    for (Resource<?> child = newestChild; child != null; child = child.olderSibling) {
      if (child.markClosed()) {
        child.nextToClose = last.nextToClose;
        last.nextToClose = child;
        last = child;
      }
    }
  }

  @Override
  public final @Nullable Object retained() {
    return resource;
  }

  /** Returns the registry that it belongs to. */
  public Registry registry() {
    return registry;
  }

  /** Returns whether it can still be used. */
  public boolean isOpen() {
    return holds.get() > 0;
  }

  /** Keeps the resource from being released until {@link #dropHold}, and returns it. */
  public R hold() {
    for (int now = holds.get(); now > 0; now = holds.get()) {
      if (holds.compareAndSet(now, now + 1)) {
        return requireNonNull(resource);
      }
    }
    throw new IllegalStateException("This handle of a " + origin.typeName() + " is closed");
  }

  /** Undoes {@link #hold}, or throws and does not. Pass the result to {@link #afterUse}. */
  public int dropHold() {
    return holds.decrementAndGet();
  }

  /** Releases the resource if it was closed during the use that has just ended. */
  public void afterUse(int holdsLeft) {
    if (holdsLeft == CLOSED || (holdsLeft < 0 && dropAbandoned() == CLOSED)) {
      report(releaseUpwards());
    }
  }

  /** Closes this resource and those under it, and throws what their releases threw. */
  public void close() {
    if (!markClosed()) {
      return;
    }
    // Not recursive, because a chain of children can be of any length.
    for (Resource<?> each = this; each != null; each = each.nextToClose) {
      each.markChildren();
    }
    Throwable failure = null;
    for (Resource<?> each = this, next; each != null; each = next) {
      next = each.nextToClose;
      each.nextToClose = null;
      each.withdraw();
      each.origin.audit(each);
      each.origin.closed();
      failure = merge(failure, each.drop()); // a parent's release follows that of its last child
    }
    if (failure instanceof RuntimeException unchecked) {
      throw unchecked;
    } else if (failure instanceof Error error) {
      throw error;
    } else if (failure != null) {
      throw failure instanceof IOException io
          ? new UncheckedIOException(io)
          : new CompletionException(failure);
    }
  }

  /** Leaves the children alone: each has a job of its own. */
  @Override
  protected final void collected(Reporter reporter, Executor queue) {
    if (markClosed()) {
      leaked = true;
      Throwable failure = drop();
      report(failure);
      reporter.leaked(origin, failure, queue);
    }
  }

  private boolean markClosed() {
    for (int now = holds.get(); now >= 0; now = holds.get()) {
      if (holds.compareAndSet(now, now | CLOSED)) {
        return true;
      }
    }
    return false;
  }

  /** Drops a hold, releases whatever that frees, and returns what failed. */
  private @Nullable Throwable drop() {
    return dropLast() ? releaseUpwards() : null;
  }

  /** Drops a hold, and returns whether none is left. */
  private boolean dropLast() {
    return dropHold() == CLOSED || dropAbandoned() == CLOSED;
  }

  /** Returns the holds that are left, or 0 if none had been abandoned. */
  private int dropAbandoned() {
    if (abandonedHolds == 0) {
      return 0;
    }
    synchronized (this) {
      int left = abandonedHolds == 0 ? 0 : holds.addAndGet(-abandonedHolds);
      abandonedHolds = 0;
      return left;
    }
  }

  /** Releases this resource, and each ancestor that was waiting only for it. */
  private @Nullable Throwable releaseUpwards() {
    Throwable failure = null;
    for (Resource<?> at = this; at != null; ) {
      failure = merge(failure, at.releaseNow());
      Resource<?> above = at.parent;
      at.parent = null;
      if (above != null) {
        above.disown(at);
      }
      at = above != null && above.dropLast() ? above : null;
    }
    return failure;
  }

  private @Nullable Throwable releaseNow() {
    try {
      release(requireNonNull(resource));
      return null;
    } catch (Throwable failure) {
      if (failure instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      return failure;
    } finally {
      resource = null;
      if (reservation != null) {
        reservation.release(leaked);
      }
    }
  }

  private void report(@Nullable Throwable failure) {
    if (failure != null) {
      registry.reporter().failed(failure);
    }
  }

  /** Returns the first failure, with the second suppressed in it. */
  public static @Nullable Throwable merge(@Nullable Throwable first, @Nullable Throwable second) {
    if (first != null && second != null && first != second) {
      try {
        first.addSuppressed(second);
      } catch (OutOfMemoryError ignored) {
        // The releases that are still to come matter more than a second failure.
      }
    }
    return first == null ? second : first;
  }
}
