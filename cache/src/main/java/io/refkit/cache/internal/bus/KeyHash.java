package io.refkit.cache.internal.bus;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.math.BigDecimal;
import java.math.BigInteger;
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
import java.util.Calendar;
import java.util.Currency;
import java.util.Date;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.RandomAccess;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Hashes keys to the same 32 bits in every JVM. These values are part of the message format, and
 * must never change. A JDK's {@code hashCode} is used only where its Javadoc gives the formula.
 *
 * <p>A result is an unsigned {@code int}, or {@link #UNSUPPORTED}. Any thread may call it.
 */
final class KeyHash {
  static final long UNSUPPORTED = -1;

  /** Odd and without a pattern, so that tuples of small numbers do not collide as they do by 31. */
  private static final int MULTIPLIER = 0x9E3779B1;

  private static final long EMPTY = 1;

  private KeyHash() {}

  static long of(@Nullable Object key) {
    if (key == null) {
      return 0;
    } else if (key instanceof String
        || key instanceof Long
        || key instanceof Integer
        || key instanceof Boolean
        || key instanceof Short
        || key instanceof Byte
        || key instanceof Character
        || key instanceof Double
        || key instanceof Float) {
      return Integer.toUnsignedLong(key.hashCode());
    } else if (key instanceof UUID id) {
      return pair(id.getMostSignificantBits(), id.getLeastSignificantBits());
    } else if (key instanceof Enum<?> constant) {
      return of(constant.name());
    } else if (key.getClass().isArray()) {
      return ofArray(key);
    }
    Field[] fields = KeyFields.of(key.getClass());
    return fields != null ? ofFields(key, fields) : ofLibraryType(key);
  }

  private static long ofLibraryType(Object key) {
    if (key instanceof List<?> list) {
      return ofList(list);
    } else if (key instanceof Set<?> set) {
      return ofUnordered(set);
    } else if (key instanceof Map<?, ?> map) {
      return ofUnordered(map.entrySet());
    } else if (key instanceof Map.Entry<?, ?> entry) {
      return append(of(entry.getKey()), of(entry.getValue()));
    } else if (key instanceof Optional<?> optional) {
      return of(optional.orElse(null));
    } else if (key instanceof BigInteger number) {
      return pair(number.bitLength(), number.longValue());
    } else if (key instanceof BigDecimal number) {
      return append(of(number.unscaledValue()), fold(number.scale()));
    } else if (key instanceof Class<?> type) {
      return type.isHidden() ? UNSUPPORTED : of(type.getName());
    } else if (key instanceof Locale locale) {
      return append(of(locale.getLanguage()), of(locale.getCountry()));
    } else if (key instanceof Currency currency) {
      return of(currency.getCurrencyCode());
    }
    return ofTime(key);
  }

  @SuppressWarnings({"JavaUtilDate", "JavaInstantGetSecondsGetNano", "JavaPeriodGetDays"})
  private static long ofTime(Object key) {
    if (key instanceof Instant time) {
      return pair(time.getEpochSecond(), time.getNano());
    } else if (key instanceof LocalDate date) {
      return fold(date.toEpochDay());
    } else if (key instanceof LocalTime time) {
      return fold(time.toNanoOfDay());
    } else if (key instanceof LocalDateTime time) {
      return pair(time.toLocalDate().toEpochDay(), time.toLocalTime().toNanoOfDay());
    } else if (key instanceof OffsetDateTime time) {
      return ofTime(time.toLocalDateTime());
    } else if (key instanceof ZonedDateTime time) {
      return ofTime(time.toLocalDateTime()); // the offset depends on a JVM's time zone rules
    } else if (key instanceof OffsetTime time) {
      return ofTime(time.toLocalTime());
    } else if (key instanceof Duration duration) {
      return pair(duration.getSeconds(), duration.getNano());
    } else if (key instanceof Period period) {
      return pair(period.toTotalMonths(), period.getDays());
    } else if (key instanceof Year year) {
      return fold(year.getValue());
    } else if (key instanceof YearMonth month) {
      return pair(month.getYear(), month.getMonthValue());
    } else if (key instanceof MonthDay day) {
      return pair(day.getMonthValue(), day.getDayOfMonth());
    } else if (key instanceof ZoneId zone) {
      return of(zone.getId());
    } else if (key instanceof Date date) {
      return fold(date.getTime());
    } else if (key instanceof Calendar calendar) {
      return fold(calendar.getTimeInMillis());
    }
    return UNSUPPORTED;
  }

  private static long ofList(List<?> list) {
    long hash = EMPTY;
    if (list instanceof RandomAccess) { // allocates no iterator
      for (int i = 0; i < list.size(); i++) {
        hash = append(hash, of(list.get(i)));
      }
    } else {
      for (Object element : list) {
        hash = append(hash, of(element));
      }
    }
    return hash;
  }

  private static long ofUnordered(Set<?> set) {
    int sum = 0;
    for (Object element : set) {
      long hash = of(element);
      if (hash == UNSUPPORTED) {
        return UNSUPPORTED;
      }
      sum += (int) hash;
    }
    return Integer.toUnsignedLong(sum);
  }

  private static long ofArray(Object array) {
    long hash = EMPTY;
    if (array instanceof Object[] elements) {
      for (Object element : elements) {
        hash = append(hash, of(element));
      }
    } else if (array instanceof byte[] bytes) {
      for (byte element : bytes) {
        hash = append(hash, Integer.toUnsignedLong(element));
      }
    } else {
      for (int i = 0, length = Array.getLength(array); i < length; i++) {
        hash = append(hash, of(Array.get(array, i)));
      }
    }
    return hash;
  }

  private static long ofFields(Object key, Field[] fields) {
    long hash = EMPTY;
    try {
      for (Field field : fields) {
        hash = append(hash, ofField(key, field));
      }
    } catch (IllegalAccessException e) {
      throw new IllegalStateException("A field that was opened is closed again", e);
    }
    return hash;
  }

  /** Hashes a primitive as its wrapper would be hashed, without boxing it. */
  private static long ofField(Object key, Field field) throws IllegalAccessException {
    Class<?> type = field.getType();
    if (!type.isPrimitive()) {
      return of(field.get(key));
    } else if (type == long.class) {
      return fold(field.getLong(key));
    } else if (type == double.class) {
      return fold(Double.doubleToLongBits(field.getDouble(key)));
    } else if (type == float.class) {
      return Integer.toUnsignedLong(Float.floatToIntBits(field.getFloat(key)));
    } else if (type == boolean.class) {
      return Boolean.hashCode(field.getBoolean(key));
    }
    return Integer.toUnsignedLong(field.getInt(key));
  }

  private static long pair(long first, long second) {
    return append(fold(first), fold(second));
  }

  private static long fold(long value) {
    return Integer.toUnsignedLong(Long.hashCode(value));
  }

  private static long append(long hash, long next) {
    return hash == UNSUPPORTED || next == UNSUPPORTED
        ? UNSUPPORTED
        : Integer.toUnsignedLong((int) hash * MULTIPLIER + (int) next);
  }
}
