package io.refkit.core.internal.retention;

import io.refkit.core.internal.walk.Nodes;
import io.refkit.core.internal.walk.Walk;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Checks every entry that it was given, in full, when a test ends. Any thread may call it. */
public final class RetentionAudit {
  private static final int FIRST_PURGE = 1024;

  // This object's monitor guards both.
  private List<Suspect> suspects = new ArrayList<>();
  private int purgeAt = FIRST_PURGE;

  /** Creates an empty audit. */
  public RetentionAudit() {}

  /** Notes an entry of the map or cleaner that has this check. It keeps nothing alive. */
  public synchronized void add(RetentionCheck check, Retainer entry, Object target) {
    if (suspects.size() >= purgeAt) {
      suspects.removeIf(Suspect::isGone);
      purgeAt = Math.max(FIRST_PURGE, 2 * suspects.size());
    }
    suspects.add(new Suspect(check.wording, entry, target));
  }

  /** Returns a message for each kind of path among the live entries, and forgets the entries. */
  public List<String> finish() {
    List<Suspect> all;
    synchronized (this) {
      all = suspects;
      suspects = new ArrayList<>();
    }
    Map<String, String> messages = new LinkedHashMap<>();
    var nodes = new Nodes();
    for (Suspect suspect : all) {
      Finding finding = suspect.check(Walk.Mode.EXHAUSTIVE, nodes);
      if (finding != null) {
        messages.putIfAbsent(finding.kind(), finding.message());
      }
    }
    return List.copyOf(messages.values());
  }
}
