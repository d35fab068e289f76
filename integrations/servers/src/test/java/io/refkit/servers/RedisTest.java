package io.refkit.servers;

import static io.refkit.testkit.Threads.until;
import static org.junit.jupiter.api.Assertions.assertEquals;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import io.lettuce.core.ClientOptions;
import io.lettuce.core.RedisClient;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.protocol.ProtocolVersion;
import io.refkit.cache.InvalidationBus;
import io.refkit.redis.RedisBus;
import io.refkit.testkit.Logs;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

/** The bus on Redis: standalone, behind Sentinel, and as a cluster. */
class RedisTest extends BusContract {
  private RedisServer server;

  @BeforeEach
  void start() throws Exception {
    server = closedLater(RedisServer.with("repl-diskless-sync-delay 0"));
  }

  @Override
  Server server() {
    return server;
  }

  @Override
  void publish(String channel, String text) throws Exception {
    server.ask("PUBLISH " + channel + " " + text);
  }

  @Test
  void aWrongPasswordIsReportedButNotShown() {
    Logger logger = (Logger) LoggerFactory.getLogger("io.refkit");
    logger.setLevel(Level.DEBUG);
    try (Logs logs = new Logs()) {
      connect(server.address().replace(RedisServer.PASSWORD, "letmein"), "shop");
      until(() -> logs.containing("WRONGPASS").size() > 1);
      assertEquals(List.of(), logs.containing("letmein"));
    } finally {
      logger.setLevel(null);
    }
  }

  @Test
  void aUserNeedsOnlyToSubscribeAndPublish() throws Exception {
    server.ask("ACL SETUSER bus on >secret resetchannels &shop -@all +subscribe +publish");
    String uri = server.address().replace(":" + RedisServer.PASSWORD, "bus:secret");
    assertDelivers(connect(uri, "shop"), connect(uri, "shop"));
  }

  @Test
  void theApplicationsClientIsLeftAsItWas() throws Exception {
    RedisClient client = closedLater(RedisClient.create(server.address()));
    client.setOptions(ClientOptions.builder().protocolVersion(ProtocolVersion.RESP2).build());
    try (InvalidationBus first = RedisBus.connect(client, "shop", PATIENT);
        InvalidationBus second = RedisBus.connect(client, "shop", PATIENT)) {
      assertDelivers(first, second);
      server.ask("CLIENT KILL TYPE pubsub"); // which this client would hide, by subscribing again
      until(() -> first.stats().reconnects() == 1 && second.stats().reconnects() == 1);
    }
    until(() -> server.ask("INFO clients").contains("connected_clients:1\r"));
    assertEquals("PONG", client.connect().sync().ping());
  }

  @Test
  void theBusFollowsASentinelFailover() throws Exception {
    RedisServer replica =
        closedLater(RedisServer.with("replicaof " + Server.HOST + " " + server.port));
    until(() -> replica.ask("INFO replication").contains("master_link_status:up"));
    RedisServer sentinel = closedLater(RedisServer.sentinelOf(server));
    until(() -> sentinel.ask("SENTINEL replicas main").contains("\r\nok\r\n"));
    String uri = sentinel.address().replace("redis:", "redis-sentinel:") + "#main";
    InvalidationBus first = connect(uri, "shop");
    InvalidationBus second = connect(uri, "shop");
    assertDelivers(first, second);

    server.kill();
    until(() -> first.stats().reconnects() > 0 && second.stats().reconnects() > 0);
    assertDelivers(first, second);
  }

  @Test
  void aClusterCarriesMessagesBetweenNodesAndSurvivesOne() throws Exception {
    List<RedisServer> nodes = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      int busPort = Server.freePort(RedisServer.FIRST_PORT);
      RedisServer node =
          closedLater(
              RedisServer.with(
                  "cluster-enabled yes",
                  "cluster-port " + busPort,
                  "cluster-require-full-coverage no"));
      nodes.add(node);
      nodes.get(0).ask("CLUSTER MEET " + Server.HOST + " " + node.port + " " + busPort);
    }
    nodes.get(1).ask("CLUSTER ADDSLOTSRANGE 0 8191");
    nodes.get(2).ask("CLUSTER ADDSLOTSRANGE 8192 16383");
    for (RedisServer node : nodes) {
      until(() -> node.ask("CLUSTER INFO").contains("cluster_slots_ok:16384"));
      until(() -> node.ask("CLUSTER INFO").contains("cluster_known_nodes:3"));
      until(() -> node.ask("CLUSTER INFO").contains("cluster_state:ok"));
    }
    InvalidationBus byUri =
        connect(nodes.get(0).address() + "," + Server.HOST + ":" + nodes.get(1).port, "shop");
    RedisClusterClient client = closedLater(RedisClusterClient.create(nodes.get(2).address()));
    InvalidationBus byClient = closedLater(RedisBus.connect(client, "shop", PATIENT));
    assertDelivers(byUri, byClient);
    assertDelivers(byClient, byUri);

    nodes.get(0).kill();
    until(() -> byUri.stats().reconnects() > 0);
    assertDelivers(byUri, byClient);
    assertDelivers(byClient, byUri);
  }
}
