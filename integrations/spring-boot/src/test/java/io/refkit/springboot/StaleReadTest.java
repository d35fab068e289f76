package io.refkit.springboot;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import io.refkit.testkit.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.AnnotationCacheOperationSource;
import org.springframework.cache.annotation.CacheConfig;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.transaction.TransactionAwareCacheDecorator;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Reads and changes of one key overlap, inside and outside of transactions. */
class StaleReadTest {
  @CacheConfig(cacheNames = "rows")
  static class Rows {
    @Cacheable(key = "1")
    public String plain(Supplier<String> query) {
      return query.get();
    }

    @Cacheable(key = "1", cacheManager = "cacheManager")
    public String named(Supplier<String> query) {
      return query.get();
    }

    @Cacheable(key = "1", sync = true)
    public String sync(Supplier<String> query) {
      return query.get();
    }

    @Cacheable(key = "1")
    public CompletableFuture<String> future(CompletableFuture<String> query) {
      return query;
    }

    @Cacheable(key = "1", sync = true)
    public CompletableFuture<String> syncFuture(Supplier<String> query) {
      return completedFuture(query.get());
    }

    @Cacheable(key = "1", cacheResolver = "decorating")
    public String decorated(Supplier<String> query) {
      return query.get();
    }

    @Cacheable(key = "1")
    public Mono<String> mono(Supplier<String> query) {
      return Mono.fromSupplier(query);
    }

    @Cacheable(key = "1")
    public Flux<String> flux(Supplier<String> query) {
      return Mono.fromSupplier(query).flux();
    }

    @CachePut(key = "1")
    public String put(Supplier<String> update) {
      return update.get();
    }

    @CacheEvict(key = "1")
    public void evict() {}

    @CacheEvict(key = "1", beforeInvocation = true)
    public void evictFirst() {}

    @CacheEvict(allEntries = true)
    public void clear() {}

    @CacheEvict(allEntries = true, beforeInvocation = true)
    public void clearFirst() {}
  }

  static class OwnAspect {
    @Bean
    @SuppressWarnings("serial")
    CacheInterceptor ownAspect() {
      CacheInterceptor aspect = new CacheInterceptor() {};
      aspect.setCacheOperationSource(new AnnotationCacheOperationSource());
      return aspect;
    }
  }

  private static CacheResolver decorating() {
    return call -> List.of(new TransactionAwareCacheDecorator(CACHE));
  }

  @SuppressWarnings("ImmutableEnumChecker") // the functions have no state
  enum Read {
    PLAIN(Rows::plain),
    NAMED_MANAGER(Rows::named),
    SYNC(Rows::sync),
    SYNC_FUTURE((rows, query) -> rows.syncFuture(query).join()),
    DECORATED(Rows::decorated),
    MONO((rows, query) -> rows.mono(query).block()),
    FLUX((rows, query) -> rows.flux(query).blockLast()),
    OWN_ASPECT((rows, query) -> BY_OWN_ASPECT.plain(query));

    private final BiFunction<Rows, Supplier<String>, String> method;

    Read(BiFunction<Rows, Supplier<String>, String> method) {
      this.method = method;
    }

    String of(Supplier<String> query) {
      return method.apply(ROWS, query);
    }
  }

  @AutoClose
  private static final ConfigurableApplicationContext CONTEXT =
      Shop.builder(Shop.class, Rows.class, OwnAspect.class).run();

  private static final Rows ROWS = CONTEXT.getBean(Rows.class);
  private static final Rows BY_OWN_ASPECT = byOwnAspect();
  private static final Cache CACHE = CONTEXT.getBean(CacheManager.class).getCache("rows");
  private static final List<Runnable> EVICTIONS =
      List.of(ROWS::evict, ROWS::evictFirst, ROWS::clear, ROWS::clearFirst);

  static {
    CONTEXT.getBeanFactory().registerSingleton("decorating", decorating());
  }

  private static Rows byOwnAspect() {
    ProxyFactory proxy = new ProxyFactory(new Rows());
    proxy.addAdvice(CONTEXT.getBean("ownAspect", CacheInterceptor.class));
    return (Rows) proxy.getProxy();
  }

  private final DataSourceTransactionManager manager =
      new DataSourceTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:"));
  private final TransactionTemplate transaction = new TransactionTemplate(manager);

  @BeforeEach
  void prepare() {
    manager.addListener(CONTEXT.getBean(TransactionExecutionListener.class));
    CACHE.clear();
  }

  private static void elsewhere(Runnable work) {
    Threads.start(
            () -> {
              work.run();
              return true;
            })
        .join();
  }

  private static Supplier<String> readsOldDuring(Runnable change) {
    return () -> {
      elsewhere(change);
      return "old";
    };
  }

  @ParameterizedTest
  @EnumSource
  void aReadThatOverlapsAnEvictionIsNotCached(Read read) {
    for (Runnable eviction : EVICTIONS) {
      CACHE.clear();
      assertEquals("old", read.of(readsOldDuring(eviction)));
      assertEquals("new", read.of(() -> "new"));
      assertEquals("new", read.of(() -> "not cached"));
    }
  }

  @ParameterizedTest
  @EnumSource
  void aReadThatOverlapsAPutDoesNotReplaceIt(Read read) {
    assertEquals("old", read.of(readsOldDuring(() -> ROWS.put(() -> "new"))));
    assertEquals("new", CACHE.get(1, String.class));
  }

  @Test
  void aFutureIsJudgedByItsOwnMiss() {
    CompletableFuture<String> early = new CompletableFuture<>();
    CompletableFuture<String> late = new CompletableFuture<>();
    var results = new ArrayList<>(List.of(ROWS.future(early)));
    ROWS.evict();
    results.add(ROWS.future(late));
    elsewhere(() -> late.complete("new"));
    elsewhere(() -> early.complete("old"));
    assertEquals(List.of("old", "new"), results.stream().map(CompletableFuture::join).toList());
    assertEquals("new", ROWS.future(completedFuture("not cached")).join());
  }

  @Test
  void aPutIsNoFillAndAnotherKeyNoObstacle() {
    assertEquals("old", ROWS.plain(readsOldDuring(() -> CACHE.evict(2))));
    assertEquals("old", CACHE.get(1, String.class));
    ROWS.evict();
    assertNull(CACHE.get(1));
    ROWS.put(readsOldDuring(ROWS::evict));
    assertEquals("old", CACHE.get(1, String.class));
  }

  @Test
  void anEvictionHoldsFromTheFirstCallbackAfterTheCommit() {
    for (Runnable eviction : EVICTIONS) {
      transaction.executeWithoutResult(
          status -> {
            TransactionSynchronizationManager.registerSynchronization(
                new TransactionSynchronization() {
                  @Override
                  public void afterCommit() {
                    assertNull(CACHE.get(1));
                  }
                });
            eviction.run();
            elsewhere(() -> ROWS.plain(() -> "old"));
            assertEquals("old", CACHE.get(1, String.class));
          });
      assertNull(CACHE.get(1));
      assertEquals(Map.of(), TransactionSynchronizationManager.getResourceMap());
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aPutStaysOnlyIfItIsCommitted(boolean committed) {
    transaction.executeWithoutResult(
        status -> {
          ROWS.put(() -> "new");
          CACHE.putIfAbsent(2, "added");
          if (!committed) {
            status.setRollbackOnly();
          }
        });
    assertEquals(committed ? "added" : null, CACHE.get(2, String.class));
    assertEquals(committed ? "new" : null, CACHE.get(1, String.class));
  }

  @Test
  void aPutThatWasEvictedAndRefilledBeforeTheCommitIsCorrected() {
    transaction.executeWithoutResult(
        status -> {
          ROWS.put(() -> "new");
          elsewhere(ROWS::evict);
          elsewhere(() -> ROWS.plain(() -> "old"));
        });
    assertNull(CACHE.get(1));
  }

  @ParameterizedTest
  @EnumSource
  void aTransactionThatBeganBeforeAnEvictionDoesNotFill(Read read) {
    transaction.executeWithoutResult(
        status -> {
          elsewhere(ROWS::evict);
          assertEquals("snapshot", read.of(() -> "snapshot"));
        });
    assertNull(CACHE.get(1));
    transaction.executeWithoutResult(status -> read.of(() -> "new"));
    assertEquals("new", read.of(() -> "not cached"));
  }

  @ParameterizedTest
  @EnumSource(names = {"PLAIN", "SYNC", "SYNC_FUTURE"})
  void aCallbackAfterTheCommitIsJudgedByTheTransactionsStart(Read read) {
    for (boolean evicted : List.of(true, false)) {
      CACHE.clear();
      List<String> results = new ArrayList<>();
      transaction.executeWithoutResult(
          status -> {
            if (evicted) {
              elsewhere(ROWS::evict);
            }
            TransactionSynchronizationManager.registerSynchronization(
                new TransactionSynchronization() {
                  @Override
                  public void afterCommit() {
                    results.add(read.of(() -> "first"));
                    CACHE.evict(2);
                    results.add(read.of(() -> "second"));
                  }

                  @Override
                  public void afterCompletion(int outcome) {
                    results.add(read.of(() -> "third"));
                  }
                });
          });
      assertEquals(
          evicted ? List.of("first", "second", "third") : List.of("first", "first", "first"),
          results);
      assertEquals(evicted ? "later" : "first", read.of(() -> "later"));
      assertEquals(evicted ? "later" : "first", CACHE.get(1, String.class));
      assertEquals(Map.of(), TransactionSynchronizationManager.getResourceMap());
    }
  }

  @Test
  void aTransactionCachesAfterItsOwnEvictionUntilItEnds() {
    transaction.executeWithoutResult(
        status -> {
          ROWS.evict();
          ROWS.plain(() -> "uncommitted");
          assertEquals("uncommitted", ROWS.plain(() -> "not cached"));
          status.setRollbackOnly();
        });
    assertNull(CACHE.get(1));
  }

  @ParameterizedTest
  @ValueSource(
      ints = {
        TransactionDefinition.PROPAGATION_REQUIRES_NEW,
        TransactionDefinition.PROPAGATION_NESTED
      })
  void anInnerRollbackUndoesItsPutAndTheOuterEvictionStillHolds(int propagation) {
    TransactionTemplate inner = new TransactionTemplate(manager);
    inner.setPropagationBehavior(propagation);
    transaction.executeWithoutResult(
        outer -> {
          CACHE.evict(2);
          inner.executeWithoutResult(
              status -> {
                ROWS.put(() -> "undone");
                status.setRollbackOnly();
              });
          assertNull(CACHE.get(1));
          elsewhere(() -> CACHE.putIfAbsent(2, "old"));
        });
    assertNull(CACHE.get(2));
  }

  @Test
  void aHugeBatchClearsTheCache() {
    transaction.executeWithoutResult(
        status -> {
          for (int key = 0; key <= TransactionalChanges.MAX_KEYS; key++) {
            CACHE.evict(key);
          }
          elsewhere(() -> ROWS.plain(() -> "old"));
        });
    assertNull(CACHE.get(1));
  }
}
