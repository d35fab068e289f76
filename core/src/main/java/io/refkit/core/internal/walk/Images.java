package io.refkit.core.internal.walk;

import java.awt.image.BufferedImage;
import java.awt.image.DataBuffer;
import java.awt.image.IndexColorModel;
import java.awt.image.Raster;

/** Reads images and their parts. It is loaded only once one is met, so java.desktop is optional. */
final class Images {
  /** A raster's sample model, with the small arrays of both. */
  private static final long RASTER_PARTS = 200;

  /** The small arrays of a color model. Its color space is a constant of the JDK's. */
  private static final long MODEL_PARTS = 96;

  /** A palette has at least this many slots. */
  private static final int PALETTE = 256;

  private Images() {}

  static Contents inspect(Object object) {
    if (object instanceof BufferedImage image) {
      return Contents.of(0, image.getRaster(), image.getColorModel());
    } else if (object instanceof Raster raster) {
      return Contents.of(RASTER_PARTS, raster.getDataBuffer());
    } else if (object instanceof DataBuffer pixels) {
      // To ask for the arrays themselves would end the image's acceleration.
      int width = DataBuffer.getDataTypeSize(pixels.getDataType()) / Byte.SIZE;
      int banks = pixels.getNumBanks();
      return Contents.of(
          banks * Layout.arrayBytes(pixels.getSize(), width) + 3 * Layout.references(banks));
    }
    return Contents.of(
        object instanceof IndexColorModel palette
            ? MODEL_PARTS + Layout.arrayBytes(Math.max(PALETTE, palette.getMapSize()), 4)
            : MODEL_PARTS);
  }
}
