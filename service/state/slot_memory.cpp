#include "service/state/slot_memory.hpp"

#include <sstream>

#include "records/store/digest.hpp"

namespace troupe::service {
namespace {

std::string memory_line(const std::string& slot, const slot_memory::unit& held) {
  return to_text({{"slot", slot}, {"serial", held.serial}, {"reason", held.reason}}) + '\n';
}

std::string fate_at_a_restart(const slot_card& card, bool is_stopping) {
  switch (card.phase) {
    case slot_phase::loaded:
    case slot_phase::queued: return "the service restarted before its test began";
    case slot_phase::running: return "the service restarted during its test";
    case slot_phase::finished:
      return is_stopping && card.verdict == outcome::aborted ? "the service was stopped during its test" : "";
    case slot_phase::idle: break;
  }
  return card.reason;
}

}  // namespace

slot_memory::slot_memory(const std::filesystem::path& data_folder, const std::string& service) {
  constexpr std::size_t digits = 16;
  const auto path = data_folder / "slots" / store::sha256_of(service).substr(0, digits);
  try {
    store::make_folder(path.parent_path());
    if (!std::filesystem::exists(path)) store::write_file(path, "");
    if (!file_.emplace(path, store::open_file::mode::update).lock(true))
      throw std::runtime_error("it is in use");
    file_->cut_torn_line();
    std::istringstream lines(store::read_file(path));
    for (std::string line; std::getline(lines, line); ++lines_) {
      size_ += line.size() + 1;
      const auto fields = json::parse(line, nullptr, false);
      units_[text_member(fields, "slot")] = {text_member(fields, "serial"), text_member(fields, "reason")};
    }
    std::erase_if(units_, [](const auto& held) { return held.second.reason.empty(); });
  } catch (const std::runtime_error&) {
    file_.reset();
  }
}

void slot_memory::note(const slot_card& card, bool is_stopping) {
  const unit held{card.serial, fate_at_a_restart(card, is_stopping)};
  const auto known = units_.find(card.key);
  if (known == units_.end() ? held.reason.empty() : known->second == held) return;
  units_[card.key] = held;
  if (held.reason.empty()) units_.erase(card.key);
  unwritten_ += memory_line(card.key, held);
  ++lines_;
}

void slot_memory::flush() {
  constexpr std::size_t most_stale_lines = 1000;
  bool is_afresh = false;
  if (file_ && lines_ > 2 * units_.size() + most_stale_lines) {
    unwritten_.clear();
    for (const auto& [slot, held] : units_) unwritten_ += memory_line(slot, held);
    lines_ = units_.size();
    size_ = 0;
    is_afresh = true;
  }
  try {
    if (is_afresh) file_->cut_at(0);
    if (file_) file_->write_at(size_, unwritten_);
    size_ += unwritten_.size();
  } catch (const std::runtime_error&) {
    // The next flush writes it all again.
    lines_ = std::numeric_limits<std::size_t>::max() / 2;
  }
  unwritten_.clear();
}

}  // namespace troupe::service
