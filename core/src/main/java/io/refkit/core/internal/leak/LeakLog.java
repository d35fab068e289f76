package io.refkit.core.internal.leak;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Executor;
import org.slf4j.LoggerFactory;

/**
 * Logs a leak once for its origin, with a count, and again only when that count has grown tenfold.
 * Any thread may call it.
 */
public final class LeakLog {
  /** The origin that has been quiet for longest is forgotten first. */
  private static final int MAX_ORIGINS = 512;

  private final String owner;
  private final Class<?> logger;
  private final String remedy;
  private final Map<String, Tally> tallies =
      new LinkedHashMap<>(16, 0.75f, /* accessOrder= */ true);

  private static final class Tally {
    long count;
    long logAt = 1;
  }

  /**
   * Creates a log.
   *
   * @param owner starts each line
   * @param logger the class after which the logger is named
   * @param remedy ends the line of a leak that was not traced
   */
  public LeakLog(String owner, Class<?> logger, String remedy) {
    this.owner = owner;
    this.logger = logger;
    this.remedy = remedy;
  }

  /** Counts a leak. The line is written behind the queued jobs, so that it counts them too. */
  public void add(LeakReport leak, Executor later) {
    add(leak, "", later);
  }

  /** Counts a leak whose report ends with a line of advice, unless that is empty. */
  public void add(LeakReport leak, String advice, Executor later) {
    String origin = leak.typeName() + '@' + leak.trace().hashCode() + advice;
    Tally tally;
    synchronized (this) {
      tally = tallies.computeIfAbsent(origin, unused -> new Tally());
      if (tallies.size() > MAX_ORIGINS) {
        tallies.remove(tallies.keySet().iterator().next());
      }
      if (++tally.count < tally.logAt) {
        return;
      }
      tally.logAt = Long.MAX_VALUE;
    }
    later.execute(() -> write(leak, advice, tally));
  }

  private void write(LeakReport leak, String advice, Tally tally) {
    long count;
    synchronized (this) {
      count = tally.count;
      tally.logAt = count * 10;
    }
    LoggerFactory.getLogger(logger)
        .warn(
            "{}: LEAK, collected without close() ({} so far): {}{}{}",
            owner,
            count,
            leak,
            leak.trace().isEmpty() ? ". " + remedy : "",
            advice.isEmpty() ? "" : "\n" + advice);
  }
}
