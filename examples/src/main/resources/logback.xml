<configuration>
  <appender name="stderr" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <pattern>%relative %level %msg%n</pattern>
    </encoder>
  </appender>
  <root level="${refkit.log:-INFO}">
    <appender-ref ref="stderr"/>
  </root>
</configuration>
