package io.refkit.core.internal.retention;

/**
 * How one kind of map or cleaner reports a strong path.
 *
 * @param logger the class after which the logger is named
 * @param problem the first line, without its colon
 * @param target what the path's end is called, such as "the key"
 * @param remedy the last line
 */
public record Wording(Class<?> logger, String problem, String target, String remedy) {}
