package io.refkit.testkit;

/** The garbage collectors that forked tests run on. */
public enum Gc {
  G1("-XX:+UseG1GC"),
  PARALLEL("-XX:+UseParallelGC"),
  SERIAL("-XX:+UseSerialGC"),
  ZGC("-XX:+UseZGC"),
  SHENANDOAH("-XX:+UseShenandoahGC");

  private final String flag;

  Gc(String flag) {
    this.flag = flag;
  }

  /** Returns the JVM flag that selects this collector. */
  public String flag() {
    return flag;
  }
}
