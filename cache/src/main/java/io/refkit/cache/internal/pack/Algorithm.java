package io.refkit.cache.internal.pack;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.log.CacheLogger;
import java.util.zip.DataFormatException;
import org.jspecify.annotations.Nullable;

/** Chooses the compression algorithm for this JVM, once. */
final class Algorithm {
  /** From this release on, the JVM warns when zstd-jni calls native code without permission. */
  private static final int FIRST_JDK_THAT_WARNS = 22;

  @GuardedBy("Algorithm.class")
  private static @Nullable Compressor<?> chosen;

  private Algorithm() {}

  /** Returns a compressor with no dictionary. */
  static synchronized Compressor<?> best() {
    if (chosen == null) {
      chosen = choose();
    }
    return chosen;
  }

  private static Compressor<?> choose() {
    if ("false".equals(System.getProperty("refkit.zstd"))) {
      return new DeflateCompressor();
    }
    try {
      Module zstd =
          Class.forName("com.github.luben.zstd.Zstd", false, Algorithm.class.getClassLoader())
              .getModule();
      if (mayCallNativeCode(zstd)) {
        Algorithm.class.getModule().addReads(zstd);
        Compressor<?> compressor = new ZstdCompressor();
        compressor.decompress(compressor.compress(new byte[1]));
        return compressor;
      }
      CacheLogger.get()
          .info(
              "Packing uses Deflater. To use zstd-jni, which is faster, start the JVM with"
                  + " --enable-native-access={}",
              zstd.isNamed() ? zstd.getName() : "ALL-UNNAMED");
    } catch (ClassNotFoundException absent) {
      // It is optional.
    } catch (ReflectiveOperationException
        | DataFormatException
        | RuntimeException
        | LinkageError e) {
      CacheLogger.get()
          .warn("Packing uses Deflater, because zstd-jni does not work here. Try a newer one.", e);
    }
    return new DeflateCompressor();
  }

  private static boolean mayCallNativeCode(Module module) throws ReflectiveOperationException {
    return Runtime.version().feature() < FIRST_JDK_THAT_WARNS
        || (Boolean) Module.class.getMethod("isNativeAccessEnabled").invoke(module);
  }
}
