#pragma once

#include <ostream>
#include <string>
#include <vector>

namespace troupe {

/// Aligned columns for a terminal. Cells may hold users' text.
class text_table {
 public:
  /// A title that starts with `>` is of a column that aligns to the right.
  text_table(std::ostream& out, std::vector<std::string> titles);

  void add(std::vector<std::string> row);
  /// Prints the rows that wait. A long table is printed in parts as it grows, so memory stays flat.
  void print();

 private:
  std::ostream* out_;
  std::vector<bool> to_right_;
  std::vector<std::size_t> widths_;
  std::vector<std::vector<std::string>> rows_;
};

}  // namespace troupe
