package io.refkit.cache.internal.load;

import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class RefreshBacklogTest {
  @Test
  void aLaterRefreshForgetsAFutureThatWasDropped() {
    RefreshBacklog backlog = new RefreshBacklog("test");
    CompletableFuture<String> held = new CompletableFuture<>();
    backlog.add(held, 1);
    backlog.add(new CompletableFuture<String>(), 100);
    await()
        .until(
            () -> {
              System.gc();
              backlog.add(CompletableFuture.completedFuture("done"), 10);
              return backlog.bytes() == 1;
            });
    held.complete("done");
    assertEquals(0, backlog.bytes());
  }
}
