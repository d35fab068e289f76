package io.refkit.hibernate;

import io.refkit.cache.InvalidationBus;
import io.refkit.cache.SoftCache;
import java.util.List;
import java.util.Map;
import org.hibernate.boot.registry.selector.SimpleStrategyRegistrationImpl;
import org.hibernate.boot.registry.selector.StrategyRegistration;
import org.hibernate.boot.registry.selector.StrategyRegistrationProvider;
import org.hibernate.boot.spi.SessionFactoryOptions;
import org.hibernate.cache.cfg.spi.DomainDataRegionBuildingContext;
import org.hibernate.cache.cfg.spi.DomainDataRegionConfig;
import org.hibernate.cache.spi.CacheTransactionSynchronization;
import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.QueryResultsRegion;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.TimestampsRegion;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.cache.spi.support.QueryResultsRegionTemplate;
import org.hibernate.cache.spi.support.RegionNameQualifier;
import org.hibernate.cache.spi.support.SimpleTimestamper;
import org.hibernate.cache.spi.support.TimestampsRegionTemplate;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/**
 * Backs each of Hibernate's cache regions with a {@code SoftCache}. Its short name is {@code
 * refkit}.
 *
 * <p>{@code hibernate.cache.refkit.spec} configures all regions, and {@code
 * hibernate.cache.refkit.specs.REGION} replaces it for one. Both take the spec of {@code
 * SoftCache.from}. An eviction never causes a stale read: soft locks and timestamps are kept
 * outside the caches.
 *
 * <p>{@code hibernate.cache.refkit.bus} keeps several instances coherent. It is {@code postgres},
 * for Hibernate's own database, a Redis URI, or an {@code InvalidationBus}, which is not closed.
 */
@SuppressWarnings("serial") // every Hibernate service is Serializable, and none is serialized
public final class SoftRegionFactory implements RegionFactory {
  // Hibernate's AbstractRegionFactory is not the base, since it hides a failure to start.

  private transient volatile RegionSpecs specs = new RegionSpecs(Map.of());
  private transient volatile BusSetting setting = BusSetting.NONE;
  private transient volatile @Nullable String prefix;

  /** Called by Hibernate. */
  public SoftRegionFactory() {}

  @Override
  public void start(SessionFactoryOptions options, Map<String, Object> properties) {
    specs = new RegionSpecs(properties);
    prefix = options.getCacheRegionPrefix();
    setting = BusSetting.open(properties, options.getServiceRegistry());
  }

  @Override
  public void stop() {
    setting.close();
  }

  @Override
  public CacheTransactionSynchronization createTransactionContext(
      SharedSessionContractImplementor session) {
    return new TransactionStart();
  }

  @Override
  public DomainDataRegion buildDomainDataRegion(
      DomainDataRegionConfig config, DomainDataRegionBuildingContext context) {
    return new SoftDomainRegion(config, this, storage(config.getRegionName()), context);
  }

  @Override
  public QueryResultsRegion buildQueryResultsRegion(String name, SessionFactoryImplementor owner) {
    return new QueryResultsRegionTemplate(name, this, storage(name));
  }

  @Override
  public TimestampsRegion buildTimestampsRegion(String name, SessionFactoryImplementor owner) {
    specs.refuse(name, "the timestamps region must keep every entry, so it takes no spec");
    TimestampStorage storage = new TimestampStorage(qualify(name), setting.bus());
    return new TimestampsRegionTemplate(name, this, storage) {
      @Override
      public void destroy() {
        stop(); // as a domain region does
        super.destroy();
      }
    };
  }

  private SoftStorage storage(String region) {
    SoftCache.Builder<Object, Object> builder = specs.builder(region).name(qualify(region));
    InvalidationBus bus = setting.bus();
    return new SoftStorage((bus == null ? builder : builder.invalidateThrough(bus)).build());
  }

  @Override
  public String qualify(String region) {
    String present = prefix;
    return present == null ? region : RegionNameQualifier.INSTANCE.qualify(present, region);
  }

  @Override
  public boolean isMinimalPutsEnabledByDefault() {
    return false;
  }

  @Override
  public AccessType getDefaultAccessType() {
    return AccessType.READ_WRITE;
  }

  @Override
  public long nextTimestamp() {
    return SimpleTimestamper.next();
  }

  @Override
  public long getTimeout() {
    return SimpleTimestamper.timeOut();
  }

  @Override
  public String toString() {
    return "refkit";
  }

  /** Registers the short name with Hibernate. */
  public static final class Registration implements StrategyRegistrationProvider {
    /** Called by the service loader. */
    public Registration() {}

    @Override
    public Iterable<StrategyRegistration<?>> getStrategyRegistrations() {
      return List.of(
          new SimpleStrategyRegistrationImpl<>(
              RegionFactory.class, SoftRegionFactory.class, "refkit"));
    }
  }
}
