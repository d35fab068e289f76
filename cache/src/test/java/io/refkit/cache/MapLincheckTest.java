package io.refkit.cache;

import io.refkit.core.RefHandler;
import java.util.Map;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The table is linearizable, with keys that share a slot and keys that do not. */
@Param(name = "key", gen = IntGen.class, conf = "1:3")
@Tag("lincheck")
public class MapLincheckTest {
  private final Map<Integer, Integer> map =
      ReferenceMap.<Integer, Integer>builder()
          .weakKeys()
          .keyEquivalence(key -> key % 2, Integer::equals)
          .handler(RefHandler.builder().manual().build())
          .build();

  @Operation
  public Integer get(@Param(name = "key") int key) {
    return map.get(key);
  }

  @Operation
  public Integer put(@Param(name = "key") int key, @Param(gen = IntGen.class) int value) {
    return map.put(key, value);
  }

  @Operation
  public Integer putIfAbsent(@Param(name = "key") int key, @Param(gen = IntGen.class) int value) {
    return map.putIfAbsent(key, value);
  }

  @Operation
  public Integer remove(@Param(name = "key") int key) {
    return map.remove(key);
  }

  @Operation
  public Integer merge(@Param(name = "key") int key, @Param(gen = IntGen.class) int value) {
    return map.merge(key, value, (a, b) -> a + b > 0 ? a + b : null);
  }

  @Test
  void linearizable() {
    new ModelCheckingOptions()
        .iterations(10)
        .invocationsPerIteration(60)
        .actorsBefore(2)
        .actorsPerThread(3)
        .actorsAfter(2)
        .check(getClass());
  }
}
