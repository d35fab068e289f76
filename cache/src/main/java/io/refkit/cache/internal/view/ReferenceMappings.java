package io.refkit.cache.internal.view;

import io.refkit.cache.internal.map.ReferenceTable;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A weak or soft map's mappings. */
public record ReferenceMappings(ReferenceTable references) implements Mappings {
  @Override
  public Table table() {
    return references.table();
  }

  @Override
  public @Nullable Object get(Object key) {
    return references.get(key);
  }

  @Override
  public @Nullable Object peek(Object key) {
    return references.get(key);
  }

  @Override
  public @Nullable Object valueOf(Node node) {
    return references.valueOf(node);
  }

  @Override
  public @Nullable Object exchange(Object key, @Nullable Object expected, @Nullable Object update) {
    return references.exchange(key, expected, update);
  }

  @Override
  public @Nullable Object compute(Object key, UnaryOperator<@Nullable Object> function) {
    return references.compute(key, function);
  }

  @Override
  public boolean remove(Node node, Object expected) {
    return references.remove(node, expected);
  }

  @Override
  public void clear() {
    references.clear();
  }
}
