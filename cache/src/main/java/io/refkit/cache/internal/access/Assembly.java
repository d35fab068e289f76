package io.refkit.cache.internal.access;

import io.refkit.cache.internal.claim.Claim;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.SoftEntry;
import io.refkit.cache.internal.entry.StrongEntry;
import io.refkit.cache.internal.entry.TimedObjectEntry;
import io.refkit.cache.internal.entry.TimedSoftEntry;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.notify.Notifier;
import io.refkit.cache.internal.stats.FailureLog;
import io.refkit.cache.internal.stats.Stats;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.cache.internal.table.Table;
import io.refkit.core.internal.events.Events;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.support.Classes;

/**
 * Builds the parts of one cache, each from those before it. A cache's constructor hands out what
 * its own parts need, calls {@link #start}, and drops this: nothing keeps it.
 */
public final class Assembly<K, V> {
  static {
    Classes.initialize(
        Claim.class,
        Events.class,
        Place.class,
        SoftEntry.class,
        TimedSoftEntry.class,
        TimedObjectEntry.class,
        StrongEntry.class);
  }

  public final FailureLog log;
  public final Stats stats;
  public final Table table;
  public final Ledger.Tick tick = new Ledger.Tick();
  public final WriteObservers observers = new WriteObservers();
  public final MaintenanceScheduler scheduler;
  public final Expirations<K, V> expirations;
  public final Ledger ledger;
  public final EntrySizer<K, V> sizer;
  public final GovernedCache governed;
  public final EntryFactory<K, V> factory;
  public final Notifier<K, V> notifier;
  public final Removals removals;
  public final Evictor evictor;
  public final Expirer expirer;
  public final Changes<K, V> changes;
  public final Places<K, V> places;
  public final Writes<K, V> writes;
  public final Invalidations invalidations;
  public final ReadRecorder recorder;
  public final Reads<K, V> reads;
  public final Maintenance maintenance;

  private final Settings<K, V> settings;

  /** Builds the parts of an empty cache. */
  public Assembly(Settings<K, V> settings) {
    this.settings = settings;
    Pipeline pipeline = settings.pipeline();
    KeyEquivalence keys = settings.bus == null ? KeyEquivalence.EQUALS : BusLink.keys();
    table = settings.isScripted() ? new Table(keys, 0) : new Table(keys);
    log = new FailureLog(settings.name(), pipeline);
    stats = new Stats(settings, log);
    scheduler = new MaintenanceScheduler(pipeline, log.toString());
    expirations = new Expirations<>(settings, scheduler);
    sizer = new EntrySizer<>(settings);

    Entry.Owner owner = new Entry.Owner(pipeline);
    // A leasing cache's maximum is a hard cap, which it enforces before it loads.
    Long maximumSize = settings.strength == Settings.Strength.LEASED ? null : settings.maximumSize;
    ledger = new Ledger(table, owner, tick, expirations.deadlines, maximumSize);
    QuotaLog quotaLog = new QuotaLog(settings, log.toString(), scheduler.queue);
    governed =
        new GovernedCache(
            settings, stats, table, ledger, sizer, observers.log, scheduler, quotaLog);
    factory = new EntryFactory<>(settings, owner, sizer, governed);
    notifier = new Notifier<>(settings, pipeline, log, sizer::ofMapping);
    governed.addQueue(notifier.queue);

    Transitions transitions = new Transitions(table, ledger.pins);
    Successors successors = new Successors(settings, owner, ledger);
    removals =
        new Removals(settings, transitions, ledger, successors, notifier, stats, scheduler.queue);
    evictor = new Evictor(ledger, governed, removals, scheduler);
    expirer = new Expirer(settings, ledger, expirations, removals, scheduler);
    Remeasurer remeasurer = new Remeasurer(table, ledger, sizer, governed.quota, scheduler);
    Settlement settlement =
        new Settlement(
            transitions,
            evictor,
            expirations.expires ? expirer : null,
            removals,
            notifier,
            remeasurer,
            governed.missTimer);
    changes = new Changes<>(settings, transitions, observers, expirations, tick, settlement);
    places = new Places<>(table, changes, factory, expirations, expirer, removals, log);
    writes = new Writes<>(places, factory, changes, removals, settings.packs());
    invalidations = new Invalidations(table, places, expirations, removals, evictor, observers);
    recorder = new ReadRecorder(ledger, remeasurer, governed.missTimer, governed.quota);
    reads = new Reads<>(settings, table, tick, expirations, places, recorder);
    maintenance = new Maintenance(table, ledger, governed, evictor, expirer, remeasurer, scheduler);
    owner.listen(removals);
    scheduler.start(maintenance, governed.quota);
  }

  /** Joins the bus and the governor, which may call the cache from now on. */
  public void start() {
    if (settings.bus != null) {
      observers.peers = new BusLink(settings.bus, settings.name(), invalidations);
    }
    governed.quota.markUsed();
  }
}
