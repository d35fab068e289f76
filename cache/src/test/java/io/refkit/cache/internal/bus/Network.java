package io.refkit.cache.internal.bus;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Random;

/** Instances on one channel, in simulated time, over links that can fail in any way. */
final class Network {
  static final long BOUND = 5_000;

  final List<Instance> instances = new ArrayList<>();
  long now;
  long published;

  private final Random random;
  private final PriorityQueue<Event> events =
      new PriorityQueue<>(Comparator.comparingLong(Event::at).thenComparingLong(Event::order));
  private long order;

  private record Event(long at, long order, Runnable action) {}

  /** One direction between an instance and the server. The chances are for each message. */
  record Link(double loss, double repeat, int delay, int jitter) {
    static final Link GOOD = new Link(0, 0, 1, 0);
    static final Link CUT = new Link(1, 0, 0, 0);

    static Link slow(int delay) {
      return new Link(0, 0, delay, 0);
    }
  }

  /** Drives a protocol as the bus's threads do: only when woken, or at the times that it names. */
  final class Instance {
    final Protocol protocol;
    final MapReplica cache;
    Link up = Link.GOOD;
    Link down = Link.GOOD;
    boolean running = true;

    private final long origin = now;
    private long maintainAt = Long.MAX_VALUE;
    private long sendAt = Long.MAX_VALUE;

    private Instance(long bound) {
      protocol =
          new Protocol(
              random.nextLong(), "test", new Timing(bound), () -> now - origin, this::scheduleSend);
      cache = new MapReplica(protocol, "books");
      subscribe();
    }

    void subscribe() {
      protocol.subscribed();
      maintain();
      scheduleSend();
    }

    void link(Link both) {
      up = both;
      down = both;
    }

    void close() {
      protocol.leave().forEach(this::publish);
      running = false;
    }

    void receive(byte[] message) {
      if (running) {
        protocol.receive(message);
        maintain();
      }
    }

    private void maintain() {
      long next = Math.max(now + 1, origin + protocol.maintain());
      if (next < maintainAt || maintainAt <= now) {
        maintainAt = next;
        at(
            next,
            () -> {
              if (running && maintainAt == now) {
                maintain();
              }
            });
      }
    }

    private void scheduleSend() {
      long next = Math.max(now, origin + protocol.sendAt());
      if (next < sendAt) {
        sendAt = next;
        at(next, this::send);
      }
    }

    private void send() {
      if (running && sendAt == now) {
        sendAt = Long.MAX_VALUE;
        if (origin + protocol.sendAt() <= now) {
          protocol.send().forEach(this::publish);
        }
        scheduleSend();
      }
    }

    private void publish(byte[] message) {
      published++;
      carry(up, () -> broadcast(message));
    }
  }

  Network(long seed) {
    random = new Random(seed);
  }

  Instance start() {
    return start(BOUND);
  }

  Instance start(long bound) {
    Instance instance = new Instance(bound);
    instances.add(instance);
    return instance;
  }

  void broadcast(byte[] message) {
    for (Instance to : instances) {
      carry(to.down, () -> to.receive(message));
    }
  }

  void run(long millis) {
    long end = now + millis;
    while (!events.isEmpty() && events.peek().at() <= end) {
      Event event = events.poll();
      now = event.at();
      event.action().run();
    }
    now = end;
  }

  private void carry(Link link, Runnable arrival) {
    int copies = random.nextDouble() < link.loss ? 0 : random.nextDouble() < link.repeat ? 2 : 1;
    for (int i = 0; i < copies; i++) {
      at(now + link.delay + random.nextInt(link.jitter + 1), arrival);
    }
  }

  private void at(long time, Runnable action) {
    events.add(new Event(time, order++, action));
  }
}
