/** What a cache is built with. */
@NullMarked
package io.refkit.cache.internal.config;

import org.jspecify.annotations.NullMarked;
