#include "records/store/bundle.hpp"

#include <fmt/format.h>

#include <random>
#include <utility>

#include "config/text.hpp"
#include "records/store/schema.hpp"
#include "records/store/utc.hpp"

namespace troupe::store {
namespace {

constexpr const char* attachments_name = "attachments";

/// "bundles/20250301T143000Z-3fa91c"
std::string create_bundle(const fs::path& data_folder, std::int64_t started_ms) {
  auto stamp = format_utc(started_ms);
  stamp.erase(stamp.find('.'));
  std::erase_if(stamp, [](char letter) { return letter == '-' || letter == ':'; });
  std::random_device random;
  for (;;) {
    auto name = fmt::format("{}/{}Z-{:06x}", bundles_name, stamp, random() & 0xFFFFFFU);
    std::error_code failure;
    if (fs::create_directory(data_folder / name, failure)) return name;
    if (failure) throw std::system_error(failure, "cannot create '" + (data_folder / name).string() + "'");
  }
}

}  // namespace

std::string frozen_name(std::string_view role, const fs::path& original) {
  const bool method = lower_case(original.stem().extension().string()) == ".method";
  return safe_file_name(fmt::format("{}{}{}", role, method ? ".method" : "", original.extension().string()));
}

bool is_live(const fs::path& bundle) {
  return fs::exists(bundle) && !open_file(bundle, open_file::mode::read).lock(false);
}

void line_file::write_out() {
  if (broken_) waiting_.clear();
  if (waiting_.empty()) return;
  broken_ = true;
  if (!file_) file_.emplace(path_, open_file::mode::replace);
  file_->write(waiting_);
  written_ += waiting_.size();
  broken_ = false;
  waiting_.clear();
}

bundle_writer::bundle_writer(const fs::path& data_folder, std::int64_t started_ms)
    : name_(create_bundle(data_folder, started_ms)),
      path_(data_folder / name_),
      folder_(path_, open_file::mode::read),
      events_(path_ / events_name),
      samples_(path_ / samples_name) {
  if (!folder_.lock(true, folder_patience)) throw std::runtime_error("another process has locked " + name_);
}

void bundle_writer::add(const channel_sample& taken) {
  auto& out = samples_.waiting();
  append_json(out.append(R"({"t":)"), to_seconds(taken.t));
  append_quoted(out.append(R"(,"channel":)"), taken.channel);
  append_json(out.append(R"(,"value":)"), taken.value);
  out += "}\n";
}

void bundle_writer::write_out() {
  events_.write_out();
  samples_.write_out();
}

std::string bundle_writer::attach(std::string_view name, open_file& source) {
  if (attached_ == 0) {
    make_folder(path_ / attachments_name);
    sync_path(path_.parent_path());
  }
  const auto within = fmt::format("{}/{:04}-{}", attachments_name, ++attached_, safe_file_name(name));
  open_file copy(path_ / within, open_file::mode::replace);
  source.read([&](std::string_view piece) { copy.write(piece); });
  copy.start_sync();
  unsynced_.push_back(path_ / within);
  return name_ + "/" + within;
}

void bundle_writer::sync_attachments() {
  if (unsynced_.empty()) return;
  for (const auto& copy : std::exchange(unsynced_, {})) sync_path(copy);
  sync_path(path_ / attachments_name);
}

}  // namespace troupe::store
