package io.refkit.testkit;

import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.AppenderBase;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.slf4j.LoggerFactory;

/** Captures what the library logs, and keeps it off the console, until closed. */
public final class Logs implements AutoCloseable {
  private final ch.qos.logback.classic.Logger logger = libraryLogger();
  private final Queue<String> lines = new ConcurrentLinkedQueue<>();
  private final AppenderBase<ILoggingEvent> appender =
      new AppenderBase<>() {
        @Override
        protected void append(ILoggingEvent event) {
          lines.add(
              event.getFormattedMessage()
                  + "\n"
                  + ThrowableProxyUtil.asString(event.getThrowableProxy()));
        }
      };

  /** Starts capturing. */
  public Logs() {
    appender.start();
    logger.addAppender(appender);
    logger.setAdditive(false);
  }

  /** While another thread starts SLF4J, it gives out stand-ins, which take no appender. */
  private static ch.qos.logback.classic.Logger libraryLogger() {
    if (!(LoggerFactory.getILoggerFactory() instanceof LoggerContext)) {
      Threads.until(() -> LoggerFactory.getILoggerFactory() instanceof LoggerContext);
    }
    return ((LoggerContext) LoggerFactory.getILoggerFactory()).getLogger("io.refkit");
  }

  /** Returns the events, each with its stack trace, that contain the text. */
  public List<String> containing(String text) {
    return lines.stream().filter(line -> line.contains(text)).toList();
  }

  @Override
  public void close() {
    logger.detachAppender(appender);
    logger.setAdditive(true);
  }
}
