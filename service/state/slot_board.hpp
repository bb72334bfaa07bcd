#pragma once

#include "sequences/plan.hpp"
#include "service/state/event_log.hpp"
#include "service/state/failure_reason.hpp"
#include "terminal/fixture_model.hpp"

namespace troupe::service {

enum class slot_phase : std::uint8_t { idle, loaded, queued, running, finished };

inline constexpr std::array<std::string_view, 5> slot_phase_names{"idle", "loaded", "queued", "running",
                                                                  "finished"};

/// By step id.
using step_names = std::unordered_map<std::string, std::string>;

/// A slot as it was published.
struct slot_view {
  std::string key;
  std::string name;
  slot_phase phase = slot_phase::idle;
  std::string serial;
  std::uint64_t job = 0;
  std::uint64_t revision = 0;
  /// Its JSON, made once for each change however many screens there are.
  std::string text;
  event_log events{0};
};

using slot_list = std::vector<std::shared_ptr<const slot_view>>;

/// The unit in a slot.
struct slot_card {
  std::string key;
  std::string name;
  slot_phase phase = slot_phase::idle;
  std::string serial;
  bool serial_generated = false;
  std::optional<outcome> verdict;
  /// Why the unit did not pass, or was not tested.
  std::string reason;
  /// The id of its `job.started`; 0 before that.
  std::uint64_t job = 0;
  duration started{};
  duration ended{};
  bool aborting = false;
  failure_reason failures;
  /// The job's results and logs.
  event_log events{0};

  /// The board's revision when this last changed.
  std::uint64_t revision = 0;
  /// Of its job's plan.
  std::shared_ptr<const step_names> names;

  bool is_free() const { return phase == slot_phase::idle || phase == slot_phase::finished; }
};

/// What each slot shows. Times count from the start of the service.
class slot_board {
 public:
  /// A run begins. A slot that the last plan had too keeps its unit.
  void open(const plan& loaded, const event& started);
  /// `names` are those of the event's run.
  void apply(const event& happened, const std::shared_ptr<const step_names>& names, duration at,
             std::uint64_t id, const std::string& text);

  slot_card* find(const std::string& key);
  /// Takes the last unit off the slot, and puts this one there.
  void place(slot_card& card, slot_phase phase, std::string serial, std::string reason = {});
  /// The key of the slot that takes the next scan; empty if none is free.
  std::string next_slot();

  std::uint64_t revision() const { return revision_; }
  /// Rises when the list of slots has changed.
  std::uint64_t opened_at() const { return opened_at_; }
  /// Brings the views up to date. `changed` sees each card that has changed since the last call.
  std::shared_ptr<const slot_list> publish(const std::function<void(const slot_card&)>& changed);

 private:
  void touch(slot_card& card);
  void apply_order(const json& taken);
  void start_units(const json& units);
  bool apply_to_card(const event& happened, duration at, slot_card& card);
  json describe_job(const slot_card& card) const;
  std::string text_of(const slot_card& card) const;

  std::vector<slot_card> cards_;
  std::unordered_map<std::string, std::size_t> places_;
  terminal::fixture_model model_;
  bool starts_in_batches_ = false;
  /// Where the search for the next scan's slot begins.
  std::size_t aim_ = 0;
  std::uint64_t revision_ = 0;
  std::uint64_t opened_at_ = 0;
  std::shared_ptr<const slot_list> published_ = std::make_shared<slot_list>();
  std::set<std::size_t> unpublished_;
};

/// Whether the units that start together wait for each other, or share phases.
bool starts_in_batches(const plan& loaded);

}  // namespace troupe::service
