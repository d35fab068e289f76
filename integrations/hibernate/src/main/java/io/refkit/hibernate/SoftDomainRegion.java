package io.refkit.hibernate;

import org.hibernate.cache.cfg.spi.CollectionDataCachingConfig;
import org.hibernate.cache.cfg.spi.DomainDataRegionBuildingContext;
import org.hibernate.cache.cfg.spi.DomainDataRegionConfig;
import org.hibernate.cache.cfg.spi.EntityDataCachingConfig;
import org.hibernate.cache.cfg.spi.NaturalIdDataCachingConfig;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.cache.spi.access.CollectionDataAccess;
import org.hibernate.cache.spi.access.EntityDataAccess;
import org.hibernate.cache.spi.access.NaturalIdDataAccess;
import org.hibernate.cache.spi.support.CollectionReadWriteAccess;
import org.hibernate.cache.spi.support.DomainDataRegionTemplate;
import org.hibernate.cache.spi.support.EntityReadWriteAccess;
import org.hibernate.cache.spi.support.NaturalIdReadWriteAccess;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/**
 * A region of entities, collections and natural ids. It has Hibernate's own strategies, the
 * read-write ones on a {@link ReadWriteStorage}. The superclass's constructor makes them, so this
 * class can have no fields.
 */
final class SoftDomainRegion extends DomainDataRegionTemplate {
  SoftDomainRegion(
      DomainDataRegionConfig config,
      RegionFactory factory,
      SoftStorage storage,
      DomainDataRegionBuildingContext context) {
    super(config, factory, storage, /* defaultKeysFactory= */ null, context);
  }

  /** Stops the factory first, so that its bus can still use Hibernate's pool to send its queue. */
  @Override
  public void destroy() {
    getRegionFactory().stop();
    super.destroy();
  }

  private ReadWriteStorage readWriteStorage() {
    return new ReadWriteStorage((SoftStorage) getCacheStorageAccess(), getRegionFactory());
  }

  @Override
  protected EntityDataAccess generateReadWriteEntityAccess(EntityDataCachingConfig config) {
    ReadWriteStorage storage = readWriteStorage();
    return new EntityReadWriteAccess(this, getEffectiveKeysFactory(), storage, config) {
      @Override
      public @Nullable Object get(SharedSessionContractImplementor session, Object key) {
        return storage.read(key, session);
      }
    };
  }

  @Override
  protected NaturalIdDataAccess generateReadWriteNaturalIdAccess(
      NaturalIdDataCachingConfig config) {
    ReadWriteStorage storage = readWriteStorage();
    return new NaturalIdReadWriteAccess(this, getEffectiveKeysFactory(), storage, config) {
      @Override
      public @Nullable Object get(SharedSessionContractImplementor session, Object key) {
        return storage.read(key, session);
      }
    };
  }

  @Override
  public CollectionDataAccess generateCollectionAccess(CollectionDataCachingConfig config) {
    if (config.getAccessType() != AccessType.READ_WRITE) {
      return super.generateCollectionAccess(config);
    }
    ReadWriteStorage storage = readWriteStorage();
    return new CollectionReadWriteAccess(this, getEffectiveKeysFactory(), storage, config) {
      @Override
      public @Nullable Object get(SharedSessionContractImplementor session, Object key) {
        return storage.read(key, session);
      }
    };
  }
}
