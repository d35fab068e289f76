package io.refkit.springboot;

import io.refkit.cache.MemoryStats;
import io.refkit.cache.SoftCaches;
import java.util.LinkedHashMap;
import java.util.Map;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;

/**
 * The report of all soft caches, at {@code /actuator/refkit}. It is made of maps, which Boot's JSON
 * and JMX support write without reflection.
 */
@Endpoint(id = "refkit")
final class RefkitEndpoint {
  @ReadOperation
  public Map<String, Object> report() {
    SoftCaches.Totals totals = SoftCaches.totals();
    Map<String, Object> report = new LinkedHashMap<>();
    report.put("applicationBytes", totals.applicationBytes());
    report.put("estimatedBytes", totals.estimatedBytes());
    report.put("allowanceBytes", totals.allowanceBytes());
    report.put("limitedBy", totals.limitedBy().name());
    report.put("caches", SoftCaches.all().stream().map(RefkitEndpoint::row).toList());
    return report;
  }

  private static Map<String, Object> row(SoftCaches.Info cache) {
    MemoryStats memory = cache.memory();
    var details = cache.details();
    Map<String, Object> row = new LinkedHashMap<>();
    row.put("name", cache.name());
    row.put("entries", memory.entries());
    row.put("estimatedBytes", memory.estimatedBytes());
    row.put("guessedBytes", details.guessedBytes());
    row.put("allowanceBytes", memory.allowanceBytes());
    row.put("limitedBy", memory.limitedBy().name());
    cache
        .stats()
        .filter(stats -> stats.requestCount() > 0)
        .ifPresent(stats -> row.put("hitRate", stats.hitRate()));
    cache.missCost().ifPresent(cost -> row.put("missCostNanos", cost.toNanos()));
    row.put("staleHits", details.staleHits());
    row.put("pendingJobs", details.pendingJobs());
    row.put("packedEntries", details.packedEntries());
    row.put("packedBytes", details.packedBytes());
    if (details.packedEntries() > 0) {
      row.put("packingRatio", details.packingRatio());
    }
    row.put("unpackedHits", details.unpackedHits());
    row.put("codecFailures", details.codecFailures());
    return row;
  }
}
