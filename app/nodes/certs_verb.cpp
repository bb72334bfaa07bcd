#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "app/nodes/node_verbs.hpp"
#include "engine/loading/tls_files.hpp"

namespace troupe {
namespace {

class certs_command : public verb {
 public:
  description describe() const override {
    return {"certs", "Make an authority, and a certificate for each machine of a line",
            "troupe certs rack line-1 line-2"};
  }

  void declare(flag_list& flags) override {
    flags.add("NAME", names_, "A name for each machine");
    flags.add("--dir", folder_,
              "Where the files go; certs by default. An authority that is there is used again");
    flags.add("--days", days_, 1, 36500, "How long they are valid; 3650 by default");
  }

  int run() override {
    std::set<std::string> seen;
    for (const auto& name : names_) check(name, seen.insert(name).second);
    const std::filesystem::path folder = folder_;
    const auto days = static_cast<int>(days_.value_or(3650));
    if (ensure_authority(folder, days))
      fmt::print("Made an authority. Keep {} off the line: it can admit any machine.\n",
                 (folder / "ca.key").string());
    for (const auto& name : names_) {
      issue_certificate(folder, name, days);
      fmt::print(
          "\nFor {}, copy these three files and add this to its station file:\n\n[tls]\nca = {}\ncertificate "
          "= {}\nkey = {}\n",
          name, to_text((folder / "ca.pem").string()), to_text((folder / (name + ".pem")).string()),
          to_text((folder / (name + ".key")).string()));
    }
    return 0;
  }

 private:
  void check(const std::string& name, bool is_new) const {
    const auto is_plain = [](unsigned char letter) {
      return std::isalnum(letter) != 0 || letter == '-' || letter == '_' || letter == '.';
    };
    if (name.empty() || name.size() > 64 || name.starts_with('.') || name == "ca" ||
        !std::ranges::all_of(name, is_plain))
      throw refusal{
          fmt::format("'{}' cannot be a name; use up to 64 letters, digits and -_. other than 'ca'", name)};
    if (!is_new) throw refusal{fmt::format("'{}' is given twice", name)};
    for (const auto* ending : {".pem", ".key"}) {
      if (const auto path = std::filesystem::path(folder_) / (name + ending); std::filesystem::exists(path))
        throw refusal{fmt::format("{} exists; move it away first, or choose another name", path.string())};
    }
  }

  std::vector<std::string> names_;
  std::string folder_ = "certs";
  std::optional<std::int64_t> days_;
};

}  // namespace

std::unique_ptr<verb> certs_verb() {
  return std::make_unique<certs_command>();
}

}  // namespace troupe
