package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;

import io.refkit.cache.internal.access.Assembly;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Box;
import io.refkit.cache.internal.load.LoadAssembly;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;

/** With value classes, an {@code Integer} or an {@code Optional} cannot be a referent. */
class ValueClassesTest {
  @Test
  void aValueWithoutIdentityGoesInAHolder() {
    Settings<Integer, Object> settings = new Settings<>();
    settings.hasIdentity = value -> !(value instanceof Optional);
    settings.keepWhileInUse = true;
    settings.maximumSize = 2L;
    Assembly<Integer, Object> parts = new Assembly<>(settings);
    SoftCache<Integer, Object> cache =
        new SoftCache<>(parts, new LoadAssembly<>(settings, parts, null));
    parts.start();

    Object value = Optional.of("text");
    cache.put(1, value);
    cache.put(2, "text");
    assertInstanceOf(Box.class, cache.reads.entry(1).content());
    assertEquals("text", cache.reads.entry(2).content());
    assertSame(value, cache.getIfPresent(1));
    assertEquals(Map.of(1, value, 2, "text"), cache.asMap());

    cache.policy().eviction().orElseThrow().setMaximum(0);
    assertNull(cache.getIfPresent(1), "it cannot be retained weakly");
    assertEquals("text", cache.getIfPresent(2));
  }
}
