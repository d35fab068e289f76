/** {@code hibernate.cache.region.factory_class=refkit} gives Hibernate a cache without sizes. */
@NullMarked
package io.refkit.hibernate;

import org.jspecify.annotations.NullMarked;
