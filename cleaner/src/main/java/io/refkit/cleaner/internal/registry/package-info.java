/** Keeps registrations reachable until they end, and sees that each ends once. */
@NullMarked
package io.refkit.cleaner.internal.registry;

import org.jspecify.annotations.NullMarked;
