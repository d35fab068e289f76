package io.refkit.core.internal.retention;

import io.refkit.core.internal.walk.Nodes;
import io.refkit.core.internal.walk.Walk;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Checks every entry that it was given, in full, for a test. Any thread may call it. */
public final class RetentionAudit {
  // The monitor guards every field. Nothing is walked under it.

  private static final int FIRST_PURGE = 1024;

  /** It holds the entries, or the result would depend on whether a dropped map was collected. */
  private IdentityHashMap<Retainer, Suspect> suspects = new IdentityHashMap<>();

  private final Map<String, String> messagesByKind = new TreeMap<>();

  private int purgeAt = FIRST_PURGE;

  /** Creates an empty audit. */
  public RetentionAudit() {}

  /** Adds an entry of the map or cleaner that has this check. The target is held weakly. */
  public synchronized void add(RetentionCheck check, Retainer entry, Object target) {
    if (suspects.size() >= purgeAt) {
      suspects.values().removeIf(Suspect::isGone);
      purgeAt = Math.max(FIRST_PURGE, 2 * suspects.size());
    }
    suspects.put(entry, new Suspect(check.wording, entry, target));
  }

  /** Checks an entry now instead of at the end, if it was added. */
  public void checkNow(Retainer entry) {
    Suspect suspect;
    synchronized (this) {
      suspect = suspects.remove(entry);
    }
    if (suspect != null) {
      check(suspect, new Nodes());
    }
  }

  /** Checks and forgets the remaining entries, and returns a message for each kind of path. */
  public List<String> finish() {
    IdentityHashMap<Retainer, Suspect> all;
    synchronized (this) {
      all = suspects;
      suspects = new IdentityHashMap<>();
    }
    var nodes = new Nodes();
    all.values().forEach(suspect -> check(suspect, nodes));
    all.clear(); // and so the entries were reachable until here
    synchronized (this) {
      return new ArrayList<>(messagesByKind.values());
    }
  }

  private void check(Suspect suspect, Nodes nodes) {
    Finding finding = suspect.check(Walk.Mode.EXHAUSTIVE, nodes);
    if (finding != null) {
      synchronized (this) {
        messagesByKind.putIfAbsent(finding.kind(), finding.message());
      }
    }
  }
}
