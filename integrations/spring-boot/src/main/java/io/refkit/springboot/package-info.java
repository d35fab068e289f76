/** Auto-configuration that gives every cache of a Spring Boot application a soft cache. */
@NullMarked
package io.refkit.springboot;

import org.jspecify.annotations.NullMarked;
