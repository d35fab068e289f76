/** The one concurrent map with its views, and Caffeine's policy. */
@NullMarked
package io.refkit.cache.internal.view;

import org.jspecify.annotations.NullMarked;
