package io.refkit.benchmarks.bus;

import io.refkit.cache.internal.bus.Protocol;
import io.refkit.cache.internal.bus.Replica;
import io.refkit.cache.internal.bus.Subscription;
import io.refkit.cache.internal.bus.Timing;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** Runs the protocol of many instances in simulated time. A message takes a millisecond. */
final class Traffic {
  static final int INSTANCES = 100;

  private static final Replica EMPTY =
      new Replica() {
        @Override
        public void invalidate(int keyHash) {}

        @Override
        public void invalidateAll() {}
      };

  private final Random random = new Random(1);
  private final List<Protocol> instances = new ArrayList<>();
  private final List<Subscription> caches = new ArrayList<>();
  private final int writesPerSecond;
  private List<byte[]> inFlight = List.of();
  private long now;
  private long writes;
  private long messages;
  private long bytes;

  private Traffic(int writesPerSecond) {
    this.writesPerSecond = writesPerSecond;
    for (int id = 0; id < INSTANCES; id++) {
      Protocol protocol =
          new Protocol(id, "traffic", Timing.of(Timing.DEFAULT_BOUND), () -> now, () -> {});
      protocol.subscribed();
      instances.add(protocol);
      caches.add(protocol.subscribe("books", EMPTY));
    }
  }

  /** Returns what the server receives in a second, once the instances have met. */
  static Map<String, Double> measure(int writesPerSecond, int seconds) {
    Traffic traffic = new Traffic(writesPerSecond);
    traffic.run(1);
    traffic.messages = 0;
    traffic.bytes = 0;
    traffic.run(seconds);
    return Map.of(
        "messages", (double) traffic.messages / seconds, "bytes", (double) traffic.bytes / seconds);
  }

  private void run(int seconds) {
    for (long end = now + 1_000L * seconds; now < end; now++) {
      for (; writes < now * writesPerSecond / 1_000; writes++) {
        Long key = random.nextLong();
        caches.get(random.nextInt(INSTANCES)).written(key, Subscription.hash(key));
      }
      List<byte[]> sent = new ArrayList<>();
      for (Protocol instance : instances) {
        inFlight.forEach(instance::receive);
        instance.maintain();
        if (instance.sendAt() <= now) {
          sent.addAll(instance.send());
        }
      }
      inFlight = sent;
      messages += sent.size();
      bytes += sent.stream().mapToInt(message -> message.length).sum();
    }
  }
}
