package io.refkit.cache.internal.pack;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.pack.Tuner.Trial;
import org.junit.jupiter.api.Test;

class TunerTest {
  private static final long MICRO = 1000;

  /** After so many victims, the codec counts as compiled. */
  private static final int WARM = 20_000;

  private final Tuner tuner = new Tuner();
  private int hitsPerVictim = 1;
  private long hits;

  /** An object of 4,000 bytes, which takes 60 µs to compress and 10 µs to decompress. */
  private static Trial trial(long encoded, long compressed, long codecMicros) {
    long codec = codecMicros * MICRO;
    return new Trial(4000, encoded, compressed, codec, 60 * MICRO, 10 * MICRO, codec);
  }

  /** Returns how many of the victims had a trial. */
  private int run(int victims, long missMicros, Trial result) {
    int trials = 0;
    for (int i = 0; i < victims; i++) {
      if (tuner.nextVictim(missMicros * MICRO, hits += hitsPerVictim)) {
        tuner.measured(result);
        trials++;
      }
    }
    return trials;
  }

  @Test
  void measuresTheFormThatItChooses() {
    run(WARM, 200, trial(1400, 600, 10));
    Strategy strategy = tuner.strategy();
    assertTrue(strategy.packs() && strategy.compresses());
    assertEquals(0.15, strategy.ratio(), 0.001);
    assertEquals(20 * MICRO, strategy.unpackNanos(), 1);
    assertEquals(200 * MICRO, strategy.missNanos());
  }

  @Test
  void onlyEncodesIfCompressingIsTooSlowOrGainsLittle() {
    run(WARM, 50, trial(800, 400, 2));
    assertTrue(tuner.strategy().packs() && !tuner.strategy().compresses());
    run(WARM, 5000, trial(800, 400, 2));
    assertTrue(tuner.strategy().compresses());
    run(WARM, 5000, trial(800, 780, 2));
    assertTrue(tuner.strategy().packs() && !tuner.strategy().compresses());
  }

  @Test
  void stopsForValuesThatDoNotShrinkAndResumesForThoseThatDo() {
    run(100, 200, trial(4000, 4020, 1));
    assertFalse(tuner.strategy().packs());
    run(2000, 200, trial(4000, 1000, 1));
    assertTrue(tuner.strategy().packs());
  }

  @Test
  void stopsForQuickMissesAndThenSpendsLittleOnTrials() {
    run(2000, 2, trial(1400, 600, 10));
    assertFalse(tuner.strategy().packs());
    int victims = 100_000;
    int trials = run(victims, 2, trial(1400, 600, 10));
    assertTrue(trials > 0 && trials * 90 < 0.03 * victims * 2, trials + " trials");
    run(1, 200, trial(1400, 600, 10));
    assertTrue(tuner.strategy().packs());
  }

  @Test
  void stopsForASlowCodecButNotForOneThatIsCold() {
    run(1, 200, trial(1400, 600, 200_000));
    run(300, 200, trial(1400, 600, 300));
    assertTrue(tuner.strategy().packs());
    run(WARM, 200, trial(1400, 600, 300));
    assertFalse(tuner.strategy().packs());
  }

  @Test
  void doesNotStopForADecoderThatOnlyTrialsHaveRun() {
    Trial slowToDecode = new Trial(4000, 1400, 600, MICRO, MICRO, MICRO, 300 * MICRO);
    hitsPerVictim = 0;
    run(WARM, 200, slowToDecode);
    assertTrue(tuner.strategy().packs());
    hitsPerVictim = 1;
    run(WARM, 200, slowToDecode);
    assertFalse(tuner.strategy().packs());
  }

  @Test
  void ignoresAPause() {
    run(WARM, 200, trial(1400, 600, 10));
    tuner.measured(trial(1400, 600, 1_000_000));
    assertTrue(tuner.strategy().packs());
  }

  @Test
  void goesOnThroughASpellInWhichItsThreadIsSlowed() {
    run(WARM, 200, trial(1400, 600, 30));
    run(1000, 200, trial(1400, 600, 300));
    assertTrue(tuner.strategy().packs());
    run(WARM, 200, trial(1400, 600, 300));
    assertFalse(tuner.strategy().packs());
  }

  @Test
  void stopsForACodecThatFails() {
    tuner.failed(4000);
    assertFalse(tuner.strategy().packs());
  }

  @Test
  void packsUntilAMissHasBeenTimed() {
    run(WARM, 0, trial(1400, 600, 10));
    assertTrue(tuner.strategy().packs());
  }
}
