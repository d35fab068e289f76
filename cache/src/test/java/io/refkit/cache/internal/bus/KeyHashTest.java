package io.refkit.cache.internal.bus;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Collections;
import java.util.Currency;
import java.util.Date;
import java.util.GregorianCalendar;
import java.util.HashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Hashes are part of the message format, so they are the same on every JDK and in every release.
 */
@Tag("jdk")
@SuppressWarnings({"JavaUtilDate", "JdkObsolete"})
class KeyHashTest {
  private record Point(int x, int y) {}

  private record Primitives(boolean z, byte b, char c, short s, int i, long l, float f, double d) {}

  private record Order(UUID id, DayOfWeek day, List<Point> route, String note) {}

  private record Holder(Object part) {}

  private record Login(String name) {
    @Override
    public boolean equals(Object other) {
      return other instanceof Login login && name.equalsIgnoreCase(login.name);
    }

    @Override
    public int hashCode() {
      return name.toLowerCase(Locale.ROOT).hashCode();
    }
  }

  private record Versioned(long id, int version) {
    @Override
    public final boolean equals(Object other) {
      return other instanceof Versioned versioned && id == versioned.id;
    }

    @Override
    public final int hashCode() {
      return Long.hashCode(id);
    }
  }

  private static final ZonedDateTime TIME =
      ZonedDateTime.parse("2024-02-29T10:15:30.5+01:00[Europe/Paris]");

  private static final List<Object> SUPPORTED =
      List.of(
          "book",
          -7L,
          -7,
          (short) -7,
          (byte) -7,
          'c',
          true,
          1.5,
          1.5f,
          BigInteger.TEN.pow(30).negate(),
          new BigDecimal("12.50"),
          new UUID(1L << 40, 2),
          DayOfWeek.FRIDAY,
          Instant.from(TIME),
          LocalDate.from(TIME),
          LocalTime.from(TIME),
          LocalDateTime.from(TIME),
          OffsetDateTime.from(TIME),
          OffsetTime.from(TIME),
          TIME,
          Duration.ofMillis(1_500),
          Period.of(1, 2, 3),
          Year.from(TIME),
          YearMonth.from(TIME),
          MonthDay.from(TIME),
          ZoneId.from(TIME),
          Date.from(TIME.toInstant()),
          GregorianCalendar.from(TIME),
          Locale.CANADA_FRENCH,
          Currency.getInstance("EUR"),
          String.class,
          Optional.of("book"),
          Arrays.asList("book", null, 1),
          Set.of(DayOfWeek.MONDAY, DayOfWeek.SUNDAY),
          Map.of("a", 1, "b", 2),
          new byte[] {1, -2},
          new long[] {1, -2},
          new Object[] {"book", new int[] {1}},
          new Primitives(true, (byte) -1, 'c', (short) -2, -3, -4, 1.5f, 2.5),
          new Order(new UUID(1, 2), DayOfWeek.FRIDAY, List.of(new Point(1, 2)), null));

  @Test
  void hashesNeverChange() {
    assertEquals(
        "2e3ae9 6 fffffff9 fffffff9 fffffff9 63 4cf 3ff80000"
            + " 3fc00000 47369b39 89cafa6f 3779b102 7c18f95f 952a0492 4d46 8d555896"
            + " 801adbfc 801adbfc 8d555896 801adbfc bc04deb1 a708a7b1 7e8 e69a1f6a"
            + " 3c6ef37f d7e9b6de f425bcc9 f425bcc9 ade94d6a 10da2 473e3665 2e3ae9"
            + " b8d0265b 1a576ae0 8441b1d6 9e1e4610 9e1e4613 dfc222c 5bd18280 77beaed8",
        SUPPORTED.stream()
            .map(key -> Long.toHexString(KeyHash.of(key)))
            .collect(Collectors.joining(" ")));
    SUPPORTED.forEach(key -> assertEquals((int) KeyHash.of(key), Subscription.hash(key)));
  }

  @Test
  void equalKeysOfDifferentClassesHaveOneHash() {
    assertSameHash(List.of(1, 2), Collections.unmodifiableList(new LinkedList<>(List.of(1, 2))));
    assertSameHash(Set.of("x", "y", "z"), new TreeSet<>(Set.of("x", "y", "z")).descendingSet());
    assertSameHash(Map.of(1, "a", 2, "b"), new TreeMap<>(Map.of(1, "a", 2, "b")));
    assertSameHash(new BigDecimal("12.50"), new BigDecimal(BigInteger.valueOf(1250), 2));
    assertSameHash(new Holder(Double.NaN), new Holder(Double.longBitsToDouble(-1)));
  }

  @Test
  void aRecordsOwnEqualsIsRespected() {
    assertSameHash(new Login("Ada"), new Login("ADA"));
    assertSameHash(new Versioned(1, 1), new Versioned(1, 2));
    assertSameHash(List.of(new Login("Ada")), List.of(new Login("ADA")));
  }

  @Test
  void aPrimitiveComponentIsHashedAsItsWrapper() {
    assertEquals(
        KeyHash.of(List.of(true, (byte) -1, 'c', (short) -2, -3, -4L, 1.5f, 2.5)),
        KeyHash.of(new Primitives(true, (byte) -1, 'c', (short) -2, -3, -4, 1.5f, 2.5)));
  }

  @Test
  void oneUnsupportedPartMakesAKeyUnsupported() {
    for (Object part : List.of(new Object(), new ArrayDeque<>(), new Login("Ada"))) {
      for (Object key :
          List.of(
              part,
              List.of(part, 1),
              Set.of(part),
              Map.of(1, part),
              Optional.of(part),
              new Holder(part),
              new Object[] {1, part})) {
        assertEquals(KeyHash.UNSUPPORTED, KeyHash.of(key));
        assertEquals(key.hashCode(), Subscription.hash(key));
      }
    }
    assertNotEquals(KeyHash.UNSUPPORTED, KeyHash.of(-1));
  }

  @Test
  void smallTuplesDoNotCollide() {
    Set<Integer> hashes = new HashSet<>();
    for (int i = 0; i < 90_000; i++) {
      hashes.add(Subscription.hash(new Point(i / 300, i % 300)));
    }
    assertTrue(hashes.size() > 89_900);
  }

  private static void assertSameHash(Object first, Object second) {
    assertEquals(first, second);
    assertEquals(Subscription.hash(first), Subscription.hash(second));
  }
}
