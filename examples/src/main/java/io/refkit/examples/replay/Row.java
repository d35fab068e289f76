package io.refkit.examples.replay;

import java.util.List;

/** The cells that start on a line, stripped of blanks, up to the last that is not empty. */
record Row(long line, List<String> cells) {
  Row {
    int width = cells.size();
    while (width > 0 && cells.get(width - 1).isEmpty()) {
      width--;
    }
    cells = cells.subList(0, width);
  }

  int width() {
    return cells.size();
  }

  /** Returns a cell, which is empty if the row has none there. */
  String cell(int column) {
    return column >= 0 && column < cells.size() ? cells.get(column) : "";
  }

  /** Tells whether it is empty, or a code fence or a rule around a pasted table. */
  boolean isFiller() {
    for (String cell : cells) {
      if (!cell.isEmpty() && ("`-+:=".indexOf(cell.charAt(0)) < 0 || !isDecoration(cell))) {
        return false;
      }
    }
    return true;
  }

  private static boolean isDecoration(String cell) {
    return cell.matches("```\\w*|[-+:=]{3,}");
  }
}
