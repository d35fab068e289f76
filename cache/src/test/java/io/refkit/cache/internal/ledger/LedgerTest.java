package io.refkit.cache.internal.ledger;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.TimedEntry;
import io.refkit.cache.internal.entry.TimedStrongEntry;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.cache.internal.table.Table;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** Writers report to the ledger in any order, and its sums come out the same. */
@SuppressWarnings("GuardedBy") // one thread
class LedgerTest {
  private static final long LIFE = Duration.ofMinutes(1).toNanos();

  private final Table table = new Table(KeyEquivalence.EQUALS);
  private final Ledger ledger;

  LedgerTest() {
    Settings<Object, Object> settings = new Settings<>();
    settings.expireAfterWrite = Duration.ofNanos(LIFE);
    ledger =
        new Ledger(
            table,
            new Entry.Owner(settings.pipeline()),
            new Ledger.Tick(),
            settings.deadlines(),
            null);
  }

  private TimedEntry entry(int key, long size) {
    TimedEntry entry = new TimedStrongEntry(key, table.hash(key), "value");
    entry.resize(size, 0);
    entry.traits(Entry.RESIZABLE);
    return entry;
  }

  private void remove(Entry entry) {
    ledger.pins.removed(entry);
    ledger.remove(entry, RemovalCause.EXPLICIT);
  }

  private void assertEmpty() {
    assertEquals(0, ledger.entries());
    assertEquals(0, ledger.bytes());
    assertEquals(Long.MAX_VALUE, ledger.wheel().nanosToNext());
  }

  @Test
  void aRemovalMayComeBeforeItsInsert() {
    Entry entry = entry(1, 100);
    remove(entry);
    ledger.insert(entry);
    assertEmpty();
  }

  @Test
  void anInsertThatIsReportedTwiceCountsOnce() {
    Entry entry = entry(1, 100);
    ledger.add(entry);
    ledger.insert(entry);
    assertEquals(100, ledger.bytes());
    remove(entry);
    assertEmpty();
  }

  @Test
  void aMeasurementThatEndsAfterTheRemovalChangesNothing() {
    Entry entry = entry(1, 100);
    ledger.insert(entry);
    ledger.resize(entry, 200, 0, Entry.RESIZABLE);
    assertEquals(200, ledger.bytes());
    remove(entry);
    ledger.resize(entry, 500, 0, Entry.RESIZABLE);
    assertEmpty();
  }

  @Test
  void aDeadlineThatMovesAfterTheRemovalSetsNoTimer() {
    TimedEntry entry = entry(1, 100);
    ledger.insert(entry);
    assertTrue(ledger.wheel().nanosToNext() <= LIFE);
    remove(entry);
    ledger.reschedule(entry, 0);
    assertEmpty();
  }

  @Test
  void anEntryWhoseReportWasLostIsTakenInWhenItIsSampled() {
    Entry entry = entry(1, 100);
    assertTrue(table.insert(null, entry, 1));
    ledger.reviewPin();
    assertEquals(100, ledger.bytes());
  }
}
