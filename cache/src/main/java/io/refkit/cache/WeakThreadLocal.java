package io.refkit.cache;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.map.ReferenceTable;
import io.refkit.cache.internal.map.ThreadSweeper;
import io.refkit.core.internal.retention.Wording;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A thread-local variable whose values are released when their thread terminates, or when the
 * variable is closed or collected, with no further call on that thread. The thread holds nothing,
 * so a pooled thread pins no class loader.
 *
 * <p>New threads remove the values of terminated ones, and a background sweep removes the rest,
 * normally within a second. A value should not refer to its own thread, because the collector
 * cannot remove it then. A sample is checked for this, and each kind of path is logged once.
 *
 * @param <T> the type of the values
 */
public final class WeakThreadLocal<T extends @Nullable Object> implements AutoCloseable {
  private static final Object NULL = new Object();

  private static final Wording VALUE_REACHES_THREAD =
      new Wording(
          WeakThreadLocal.class,
          "A value of this WeakThreadLocal refers to its own thread, so neither is collected until a sweep has found the thread terminated",
          "the thread",
          "Call Thread.currentThread() where the thread is needed, or make one field on this path a WeakReference.");

  private final Supplier<? extends T> initial;

  /** Null once closed, so that even a value that is being set meanwhile goes with the table. */
  private volatile @Nullable ReferenceTable values;

  private WeakThreadLocal(Supplier<? extends T> initial) {
    this.initial = requireNonNull(initial, "supplier");
    this.values = ThreadSweeper.newTable(VALUE_REACHES_THREAD);
  }

  /**
   * Creates a variable.
   *
   * @param <T> the type of the values
   * @param supplier supplies a thread's initial value, which may be null
   * @return the variable
   */
  public static <T extends @Nullable Object> WeakThreadLocal<T> withInitial(
      Supplier<? extends T> supplier) {
    return new WeakThreadLocal<>(supplier);
  }

  /**
   * Gets the calling thread's value, from the supplier if it has none.
   *
   * @return the value
   * @throws IllegalStateException if the variable is closed
   */
  @SuppressWarnings({"unchecked", "NullAway"}) // null only if one was stored, so T allows it
  public T get() {
    Object stored = open().get(Thread.currentThread());
    if (stored != null) {
      return stored == NULL ? null : (T) stored;
    }
    T first = initial.get();
    set(first);
    return first;
  }

  /**
   * Sets the calling thread's value.
   *
   * @param value the value
   * @throws IllegalStateException if the variable is closed
   */
  public void set(T value) {
    if (open().put(Thread.currentThread(), value == null ? NULL : value) == null) {
      ThreadSweeper.start();
    }
  }

  /** Removes the calling thread's value. It does nothing if the variable is closed. */
  public void remove() {
    ReferenceTable table = values;
    if (table != null) {
      table.remove(Thread.currentThread());
    }
  }

  /** Removes every thread's value, and makes {@link #get} and {@link #set} fail from now on. */
  @Override
  public void close() {
    values = null;
  }

  private ReferenceTable open() {
    ReferenceTable table = values;
    if (table == null) {
      throw new IllegalStateException("This WeakThreadLocal is closed");
    }
    return table;
  }
}
