package io.refkit.examples.replay;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The common log format of web servers, and the combined and other formats that extend it. */
final class AccessLog {
  /** Client, identity, user, [time], "request", status and size. Any fields may be around them. */
  private static final Pattern ENTRY =
      Pattern.compile(
          "\\S\\s++\\[[^\\]]{0,30}\\d:\\d\\d[^\\]]{0,30}]\\s++\"(?<request>.*?)\"\\s++(?<status>\\d{3})\\s++(?<size>\\d++|-)(?![^\\s,;])");

  private static final Pattern REQUEST =
      Pattern.compile("(?<method>[A-Z][A-Z_-]*+) ++(?<target>\\S.*?)(?: HTTP/[\\d.]++)?");

  private AccessLog() {}

  /** Tells whether a line is in the format, even if its client sent no valid request. */
  static boolean isEntry(String line) {
    return ENTRY.matcher(line).find();
  }

  /** Returns the target and the size of a line's request, or else the line as the only cell. */
  static List<String> cells(String line) {
    Matcher entry = ENTRY.matcher(line);
    Matcher request = REQUEST.matcher(entry.find() ? entry.group("request") : "");
    if (!request.matches()) {
      return List.of(line);
    }
    // Some servers log 0 for a response without a body, where others log a dash.
    boolean noBody = entry.group("status").equals("304") || request.group("method").equals("HEAD");
    return List.of(request.group("target"), noBody ? Sizes.OMITTED : entry.group("size"));
  }
}
