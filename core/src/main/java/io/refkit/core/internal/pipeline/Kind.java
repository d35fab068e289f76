package io.refkit.core.internal.pipeline;

/** The strengths of refs, in the order that one collection deals with them. */
public enum Kind {
  SOFT,
  WEAK,
  FINAL,
  PHANTOM
}
