#include "records/store/live_outputs.hpp"

#include <fmt/format.h>

#include <random>

#include "records/store/schema.hpp"

namespace troupe::store {
namespace {

/// Empty for a line that a power cut has torn. Its output was never written, since that waits for the disk.
std::optional<live_outputs::entry> live_entry_in(std::string_view line) {
  const auto fields = line.starts_with("1 ") ? json::parse(line.substr(2), nullptr, false) : json();
  if (!fields.is_object()) return {};
  return {{text_member(fields, "station"), text_member(fields, "channel"), text_member(fields, "process")}};
}

}  // namespace

live_outputs::live_outputs(const fs::path& data_folder) : folder_(fs::absolute(data_folder) / "live") {
  std::random_device random;
  process_ = fmt::format("{:08x}{:08x}", random(), random());
}

live_outputs::~live_outputs() {
  std::error_code ignored;
  if (file_ && std::ranges::none_of(places_, [](const auto& noted) { return noted.second.is_live; }))
    fs::remove(folder_ / process_, ignored);
}

open_file& live_outputs::file() {
  if (file_ && !file_->has_moved()) return *file_;
  // A file that was deleted under it is written anew.
  const auto earlier = std::exchange(places_, {});
  size_ = 0;
  make_folder(folder_);
  file_.emplace(folder_ / process_, open_file::mode::replace);
  if (!file_->lock(true, folder_patience)) throw std::runtime_error("another process has locked " + process_);
  sync_path(folder_);
  for (const auto& [output, noted] : earlier) {
    if (noted.is_live) note_live(output);
  }
  return *file_;
}

void live_outputs::note_live(const entry& output) {
  auto& out = file();
  if (const auto known = places_.find(output); known != places_.end()) {
    out.write_at(known->second.offset, "1");
    known->second.is_live = true;
    return;
  }
  const auto line = fmt::format(
      "1 {}\n",
      to_text({{"station", output.station}, {"channel", output.channel}, {"process", output.process}}));
  out.write_at(size_, line);
  places_[output] = {std::exchange(size_, size_ + line.size()), true};
}

void live_outputs::note_safe(const std::function<bool(const entry&)>& is_safe) {
  for (auto& [output, noted] : places_) {
    if (!noted.is_live || !is_safe(output)) continue;
    noted.is_live = false;
    file_->write_at(noted.offset, "0");
  }
}

void live_outputs::sync() {
  if (file_) file_->sync();
}

live_outputs::inheritance live_outputs::inherit(const std::string& station,
                                                const std::set<std::string>& outputs) {
  inheritance found;
  if (!fs::is_directory(folder_)) return found;
  // Two starts that looked at once would each take the other's look for a living owner.
  open_file turn(folder_, open_file::mode::read);
  turn.lock(true, folder_patience);
  for (const auto& other : std::vector(fs::directory_iterator(folder_), {})) {
    try {
      inherit_from(other.path(), station, outputs, found);
    } catch (const std::runtime_error& failure) {
      if (fs::exists(other.path()))
        found.warnings.push_back(fmt::format("outputs may be live: {}", failure.what()));
    }
  }
  return found;
}

void live_outputs::inherit_from(const fs::path& path, const std::string& station,
                                const std::set<std::string>& outputs, inheritance& found) {
  open_file theirs(path, open_file::mode::update);
  // An empty one may be that of a process which is just about to lock it.
  if (fs::file_size(path) == 0 || !theirs.lock(true)) return;
  const auto text = read_file(path);
  std::vector<std::pair<std::size_t, entry>> taken;
  bool is_any_left = false;
  for (std::size_t at = 0, end = 0; (end = text.find('\n', at)) != std::string::npos; at = end + 1) {
    const auto output = live_entry_in(std::string_view(text).substr(at, end - at));
    if (!output) continue;
    if (output->station == station && outputs.contains(output->channel)) {
      found.taken.push_back({output->channel, output->process});
      taken.emplace_back(at, *output);
      continue;
    }
    is_any_left = true;
    found.warnings.push_back(
        fmt::format("a process that did not end cleanly may have left '{}' live; start Troupe with that "
                    "channel in the station file {}, "
                    "or make it safe yourself and delete {}",
                    output->channel, output->station, path.string()));
  }
  // The debt is in this process's file before it leaves the other.
  for (const auto& [offset, output] : taken) note_live(output);
  sync();
  for (const auto& [offset, output] : taken) theirs.write_at(offset, "0");
  if (!is_any_left) fs::remove(path);
}

}  // namespace troupe::store
