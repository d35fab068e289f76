package io.refkit.benchmarks.peers;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;

/** A value of about 4 KB as a service would cache it: records, a list, strings and arrays. */
public record Graph(int id, List<Item> items) {
  private static final int ITEMS = 16;
  private static final char[] NAME = "sixteen letters.".toCharArray();

  /** One of a graph's parts. */
  @SuppressWarnings("ArrayRecordComponent") // items are never compared
  public record Item(int id, String name, long[] prices) {}

  /** Creates a graph that shares nothing with any other. */
  public static Graph of(int id) {
    List<Item> items = new ArrayList<>(ITEMS);
    for (int i = 0; i < ITEMS; i++) {
      items.add(new Item(id + i, new String(NAME), new long[20]));
    }
    return new Graph(id, items);
  }

  /** Returns a graph's exact size. Making one leaves no garbage, so that is what it allocates. */
  static int bytes() {
    ThreadMXBean thread = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    List<Graph> kept = new ArrayList<>(2);
    long bytes = 0;
    while (kept.size() < 2) { // the first also loads the classes
      long before = thread.getCurrentThreadAllocatedBytes();
      kept.add(of(0));
      bytes = thread.getCurrentThreadAllocatedBytes() - before;
    }
    return (int) bytes;
  }
}
