/** A cache's accounts: changes and a quota go in, and the entries to remove come out. */
@NullMarked
package io.refkit.cache.internal.ledger;

import org.jspecify.annotations.NullMarked;
