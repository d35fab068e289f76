package io.refkit.cleaner;

import static java.util.Objects.requireNonNull;

import io.refkit.cleaner.internal.budget.Reservations;
import io.refkit.cleaner.internal.registry.Registry;
import io.refkit.cleaner.internal.registry.Resource;
import io.refkit.core.internal.leak.Scope;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/**
 * Owns a resource, which is released once: when the handle is closed or, as a reported leak, when
 * it has been collected. Safe for any number of threads.
 *
 * @param <R> the type of the resource
 */
public final class Handle<R> implements AutoCloseable {
  /**
   * Acquires a resource.
   *
   * @param <R> the type of the resource
   * @param <X> what it may throw
   */
  @FunctionalInterface
  public interface Acquire<R, X extends Exception> {
    /**
     * Acquires the resource.
     *
     * @return the resource
     * @throws X if it cannot be acquired
     */
    R acquire() throws X;
  }

  /**
   * Works with a resource.
   *
   * @param <R> the type of the resource
   * @param <T> the type of the result
   * @param <X> what it may throw
   */
  @FunctionalInterface
  public interface Use<R, T extends @Nullable Object, X extends Exception> {
    /**
     * Does the work.
     *
     * @param resource the resource, which must not be kept beyond this call
     * @return any result
     * @throws X if the work fails
     */
    T apply(R resource) throws X;
  }

  /**
   * Releases a resource. Like the resource, it must not refer to the handle.
   *
   * @param <R> the type of the resource
   */
  @FunctionalInterface
  public interface Release<R> {
    /**
     * Releases the resource.
     *
     * @param resource the resource
     * @throws Exception if that fails; it is not retried
     */
    void release(R resource) throws Exception;
  }

  private final Resource<R> state;

  /** The oldest ancestor, which is not collected, nor its family released, while this is in use. */
  private @Nullable Handle<?> root;

  private Handle(
      Registry registry,
      R resource,
      Release<? super R> release,
      @Nullable Handle<?> parent,
      Reservations.@Nullable Reservation reservation) {
    Handle<?> above = parent == null ? null : parent.root;
    Handle<?> oldest = above == null ? parent : above;
    this.state =
        new State<>(oldest == null ? this : oldest, registry, resource, release, reservation);
    if (oldest != null) {
      holdRoot(oldest);
    }
  }

  private void holdRoot(@Nullable Handle<?> oldest) {
    root = oldest;
    state.registry().pipeline().collector().noteField(this, oldest);
  }

  /** Takes a resource over. If that fails the resource is released, since nobody else could. */
  static <R> Handle<R> open(
      Registry registry,
      R resource,
      Release<? super R> release,
      @Nullable Handle<?> parent,
      Reservations.@Nullable Reservation reservation) {
    requireNonNull(resource, "resource");
    requireNonNull(release, "release");
    Handle<R> handle = null;
    try {
      registry.admit();
      handle = new Handle<>(registry, resource, release, parent, reservation);
      handle.state.open(parent == null ? null : parent.state);
      Handle<?> root = handle.root;
      Scope.offer(registry.handleCheck(), handle.state, root == null ? handle : root);
      return handle;
    } catch (RuntimeException | Error refusal) {
      try {
        if (handle == null) {
          release.release(resource);
        } else {
          handle.close();
        }
      } catch (Throwable failure) {
        Resource.merge(refusal, failure);
      }
      throw refusal;
    } finally {
      Reference.reachabilityFence(handle);
    }
  }

  /**
   * Calls a function with the resource, which is not released before it returns. Calls may overlap.
   *
   * @param <T> the type of the result
   * @param <X> what the function may throw
   * @param function the function
   * @return its result
   * @throws X if the function throws it
   * @throws IllegalStateException if the handle is closed
   */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  public <T extends @Nullable Object, X extends Exception> T use(
      Use<? super R, ? extends T, X> function) throws X {
    requireNonNull(function, "function");
    R resource = state.hold();
    try {
      return function.apply(resource);
    } finally {
      int left;
      try {
        left = state.dropHold();
      } catch (StackOverflowError noRoom) {
        synchronized (state) { // no call, since there is no room for one
          state.abandonedHolds++;
        }
        left = 0;
      }
      state.afterUse(left);
      Reference.reachabilityFence(this);
    }
  }

  /**
   * Manages a resource that must be released before this one. The child keeps this handle from
   * being collected. It stays open, even if it is dropped, until it or this handle is closed.
   *
   * @param <C> the type of the child's resource
   * @param resource the child's resource
   * @param release releases it
   * @return the child's handle
   * @throws IllegalStateException if this handle or its cleaner is closed; the child's resource has
   *     then been released
   */
  public <C> Handle<C> child(C resource, Release<? super C> release) {
    return open(state.registry(), resource, release, this, null);
  }

  /** {@return whether neither this handle nor a parent has been closed} */
  public boolean isOpen() {
    return state.isOpen();
  }

  /**
   * Closes the children, newest first, and then releases the resource, on the calling thread. The
   * first failure is thrown, with the others suppressed: an {@link java.io.IOException} as an
   * {@link java.io.UncheckedIOException}, another checked one as a {@link
   * java.util.concurrent.CompletionException}.
   *
   * <p>It never waits. If the resource or a child is in {@link #use}, the last such call releases
   * it as it returns, and a failure goes to the cleaner's failure listener.
   */
  @Override
  public void close() {
    try {
      state.close();
    } finally {
      if (root != null) {
        holdRoot(null);
      }
      Reference.reachabilityFence(this);
    }
  }

  private static final class State<R> extends Resource<R> {
    private @Nullable Release<? super R> release;

    State(
        Object root,
        Registry registry,
        R resource,
        Release<? super R> release,
        Reservations.@Nullable Reservation reservation) {
      super(root, registry, resource, reservation);
      this.release = release;
    }

    @Override
    public @Nullable Object alsoRetained() {
      return release;
    }

    @Override
    protected void release(R resource) throws Exception {
      Release<? super R> once = requireNonNull(release);
      release = null;
      once.release(resource);
    }
  }
}
