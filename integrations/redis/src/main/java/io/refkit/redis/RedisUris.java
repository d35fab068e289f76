package io.refkit.redis;

import static java.util.stream.Collectors.joining;

import io.lettuce.core.RedisURI;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/**
 * Parses a Redis URI more strictly than Lettuce, which takes a bad port or half a password for a
 * host's name. No error quotes the URI, or has a cause that does, since it may hold a password.
 */
final class RedisUris {
  private static final Pattern SCHEME =
      Pattern.compile("rediss?(-sentinel)?|redis[-+]socket|redis\\+(ssl|tls)");
  private static final Pattern HOST_AND_PORT =
      Pattern.compile("(\\[[\\w:.%]+]|[\\w.-]+)(:[1-9]\\d{0,4})?");

  private RedisUris() {}

  /** Returns one URI for each node that is listed, or one for all of a Sentinel group. */
  @SuppressWarnings("UnusedException")
  static List<RedisURI> parse(String text) {
    URI uri;
    try {
      uri = new URI(text);
    } catch (URISyntaxException e) {
      throw invalid(e.getReason() + ". Percent-encode special characters in a password");
    }
    String scheme = uri.getScheme();
    if (scheme == null || !SCHEME.matcher(scheme).matches()) {
      throw invalid("It must start with redis://, rediss://, redis-sentinel:// or redis-socket://");
    } else if (scheme.endsWith("socket")) {
      return List.of(create(text));
    }
    String authority = uri.getRawAuthority();
    if (authority == null) {
      throw invalid("It names no host");
    }
    int start = text.indexOf(authority, scheme.length() + "://".length());
    String before = text.substring(0, start + authority.lastIndexOf('@') + 1);
    String after = text.substring(start + authority.length());
    if (after.contains("@")) {
      throw invalid("It has an @ after the host. Percent-encode special characters in a password");
    }
    String[] hosts = authority.substring(authority.lastIndexOf('@') + 1).split(",", -1);
    for (String host : hosts) {
      if (!HOST_AND_PORT.matcher(host).matches()) {
        throw invalid("Each server must be given as host or host:port");
      }
    }
    if (scheme.endsWith("sentinel")) {
      return List.of(create(text));
    }
    List<RedisURI> nodes = new ArrayList<>();
    for (String host : hosts) {
      // Lettuce takes the port for a part of the name if that has an underscore.
      RedisURI node = create(before + host.replace('_', 'x') + after);
      node.setHost(host.replaceFirst(":\\d+$", ""));
      nodes.add(node);
    }
    return nodes;
  }

  @SuppressWarnings("UnusedException")
  private static RedisURI create(String text) {
    try {
      return RedisURI.create(text);
    } catch (RuntimeException e) {
      throw invalid(
          "Check its port, database number and options, and for Sentinel the #master at its end");
    }
  }

  /** Returns where a URI leads, and nothing else of it. */
  static String address(RedisURI uri) {
    if (!uri.getSentinels().isEmpty()) {
      return uri.getSentinels().stream().map(RedisUris::address).collect(joining(","))
          + "#"
          + uri.getSentinelMasterId();
    }
    return uri.getSocket() != null ? uri.getSocket() : uri.getHost() + ":" + uri.getPort();
  }

  private static IllegalArgumentException invalid(String reason) {
    return new IllegalArgumentException("The Redis URI is not valid. " + reason + ".");
  }
}
