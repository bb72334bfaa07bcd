#include "terminal/text_table.hpp"

#include "terminal/style.hpp"

namespace troupe {

text_table::text_table(std::ostream& out, std::vector<std::string> titles)
    : out_(&out), widths_(titles.size()) {
  for (auto& title : titles) {
    to_right_.push_back(title.starts_with('>'));
    if (to_right_.back()) title.erase(0, 1);
  }
  add(std::move(titles));
}

void text_table::add(std::vector<std::string> row) {
  constexpr std::size_t most_waiting = 1000;
  // One very long cell pushes its own row out, and not all the others.
  constexpr std::size_t widest = 40;
  for (std::size_t i = 0; i < row.size(); ++i) {
    row[i] = terminal::one_line(row[i]);
    widths_.at(i) = std::max(widths_.at(i), std::min(terminal::width_of(row[i]), widest));
  }
  rows_.push_back(std::move(row));
  if (rows_.size() >= most_waiting) print();
}

void text_table::print() {
  for (const auto& row : rows_) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths_[i] - std::min(widths_[i], terminal::width_of(row[i])), ' ');
      line += (to_right_[i] ? padding + row[i] : row[i] + padding) + "  ";
    }
    *out_ << line.erase(line.find_last_not_of(' ') + 1) << '\n';
  }
  rows_.clear();
}

}  // namespace troupe
