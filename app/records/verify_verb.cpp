#include <fmt/format.h>

#include <iostream>

#include "app/records/reading_verb.hpp"
#include "app/records/record_verbs.hpp"
#include "records/store/verification.hpp"
#include "terminal/style.hpp"

namespace troupe {
namespace {

class verify_records : public reading_verb {
 public:
  description describe() const override {
    return {"verify", "Check the database, and every sealed bundle against its manifest",
            "troupe verify --data troupe-data"};
  }

 private:
  int read(const std::filesystem::path& folder) override {
    const auto found = store::verify_folder(folder);
    for (const auto& fault : found.faults)
      std::cout << terminal::one_line((folder / fault.file).string() + ": " + fault.problem) << '\n';
    std::cout << fmt::format("Checked {}: {}", terminal::counted(found.sealed, "sealed bundle"),
                             terminal::counted(found.faults.size(), "problem"));
    if (found.live > 0) std::cout << fmt::format("; {} more still being written", found.live);
    std::cout << '\n';
    return found.faults.empty() ? 0 : 1;
  }
};

}  // namespace

std::unique_ptr<verb> verify_verb() {
  return std::make_unique<verify_records>();
}

}  // namespace troupe
