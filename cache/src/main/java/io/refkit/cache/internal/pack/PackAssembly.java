package io.refkit.cache.internal.pack;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.access.Assembly;
import io.refkit.cache.internal.access.Conversions;
import io.refkit.cache.internal.config.Settings;
import io.refkit.core.internal.work.WorkQueue;

/** Adds packing to a cache that is being built. */
public final class PackAssembly {
  private PackAssembly() {}

  /** Builds the parts, and has the cache's evictions and reads call them. */
  public static <K, V> void install(Settings<K, V> settings, Coding codec, Assembly<K, V> parts) {
    // A test that keeps the time gets the same result in every run: no worker, and no timing.
    WorkQueue queue = settings.isScripted() ? null : parts.scheduler.queue;
    Tuner tuner = new Tuner();
    Formats formats =
        new Formats(
            codec,
            requireNonNull(parts.governed.packingStats),
            parts.log,
            queue == null ? Runnable::run : queue);
    Conversions<K, V> conversions = new Conversions<>(parts.factory, parts.removals, parts.log);
    Packer packer =
        new Packer(
            parts.governed,
            parts.ledger,
            conversions,
            parts.removals,
            new Sweep(parts.table, parts.ledger.policy),
            new Encoder(formats, tuner, queue == null ? () -> 0 : System::nanoTime),
            tuner,
            queue);
    parts.governed.packing = packer;
    parts.reads.packedHits =
        new Promoter(parts.governed, parts.ledger, conversions, parts.scheduler, packer, tuner);
  }
}
