package io.refkit.cleaner.internal.registry;

import io.refkit.core.internal.pipeline.PhantomHook;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.work.Job;
import org.jspecify.annotations.Nullable;

/** A phantom ref to an owner, which is in a stripe for as long as it is open. */
public abstract class Entry extends PhantomHook implements Job {
  /*
   *   State       link                      index
   *   new         null                      -1
   *   open        its Stripe                its place there
   *   collected   the next job, or null     -1
   *   cleaned     null                      -1
   *
   * The stripe's lock guards leaving "open", and whoever does that runs the action. One field
   * serves two states so that a plain registration is 40 bytes.
   */
  @Nullable Object link;
  int index = -1;

  /** Creates an entry, which its creator then adds to a registry. */
  protected Entry(Object owner, Pipeline pipeline) {
    super(owner, pipeline);
  }

  /** Ends the registration by request. Returns whether it was still open. */
  protected final boolean withdraw() {
    if (link instanceof Stripe stripe && stripe.remove(this, false)) {
      clear(); // or it would be queued, if the user kept it longer than the owner
      return true;
    }
    return false;
  }

  @Override
  public final boolean onCollected() {
    if (link instanceof Stripe stripe && stripe.remove(this, true)) {
      stripe.registry.queue.submit(this);
      return true;
    }
    return false;
  }

  /** Does, on a worker, what the owner's death calls for. */
  protected abstract void collected(Registry registry);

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
