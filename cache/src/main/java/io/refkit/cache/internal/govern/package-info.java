/**
 * Decides how much each cache may hold. {@code Governor}, {@code Shares} and {@code Calibration}
 * are plain functions; {@code Steward} feeds them and hands out what they decide.
 */
@NullMarked
package io.refkit.cache.internal.govern;

import org.jspecify.annotations.NullMarked;
