/** {@link io.refkit.mybatis.SoftEviction} replaces {@code eviction="SOFT"} in a MyBatis mapper. */
@NullMarked
package io.refkit.mybatis;

import org.jspecify.annotations.NullMarked;
