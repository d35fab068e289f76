package io.refkit.servers;

import io.refkit.testkit.Threads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * One instance's link to a server. A cut leaves its connections half-open for good, as a firewall
 * that forgets them does, and hangs up on new ones until it is mended.
 */
final class Relay implements AutoCloseable {
  private final InetAddress host = InetAddress.getLoopbackAddress();
  private final ServerSocket listener = new ServerSocket(0, 0, host);
  private final List<Socket> sockets = new CopyOnWriteArrayList<>();

  /** Odd during a cut. A connection works only in the period in which it was made. */
  private volatile int period;

  Relay(Server server) throws IOException {
    Threads.start(
        () -> {
          while (true) {
            forward(listener.accept(), server.port);
          }
        });
  }

  int port() {
    return listener.getLocalPort();
  }

  synchronized void cut() {
    period = period | 1;
  }

  synchronized void mend() {
    period = (period + 1) & ~1;
  }

  private void forward(Socket client, int port) throws IOException {
    int madeIn = period;
    sockets.add(client);
    try {
      if (madeIn % 2 != 0) {
        throw new IOException("cut");
      }
      Socket server = new Socket(host, port);
      sockets.add(server);
      Threads.start(() -> copy(client, server, madeIn));
      Threads.start(() -> copy(server, client, madeIn));
    } catch (IOException unreachable) {
      client.close();
    }
  }

  private Void copy(Socket from, Socket to, int madeIn) throws IOException {
    byte[] buffer = new byte[8192];
    try {
      to.setTcpNoDelay(true);
      for (int n = from.getInputStream().read(buffer);
          n >= 0;
          n = from.getInputStream().read(buffer)) {
        if (period == madeIn) {
          to.getOutputStream().write(buffer, 0, n);
        }
      }
    } finally {
      if (period == madeIn) {
        to.close();
      }
    }
    return null;
  }

  @Override
  public void close() throws IOException {
    listener.close();
    for (Socket socket : sockets) {
      socket.close();
    }
  }
}
