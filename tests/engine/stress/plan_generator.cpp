#include "tests/engine/stress/plan_generator.hpp"

#include <set>

namespace troupe::testing {
namespace {

constexpr const char* generated_station = R"(
[plugins.supply]
driver = "python"
python = "absent.py:Supply"
[channels.oven]
plugin = "sim"
initial = 20.0
max = 900.0
safe = 25.0
rate_hz = 1
[channels.temp]
plugin = "sim"
follows = "oven"
tau_s = 1.0
rate_hz = 2
)";

constexpr const char* local_parts = R"(
[plugins.probe]
driver = "python"
python = "absent.py:Probe"
[channels.volts]
plugin = "supply"
write = "set"
safe = 0.0
)";

constexpr const char* parts_on_nodes = R"(
[nodes.rack]
address = "127.0.0.1:7400"
[nodes.cage]
address = "127.0.0.1:7401"
[plugins.probe]
node = "rack"
[channels.volts]
node = "rack"
[resources.dmm]
node = "rack"
[resources.awg]
node = "cage"
[pools]
g0.node = "rack"
g1.node = "rack"
g2.node = "cage"
g3.node = "rack"
g5.node = "rack"
)";

class plan_writer {
 public:
  explicit plan_writer(const std::function<int(int)>& choose) : choose_(choose) {}

  generated_plan write() {
    by_dependencies_ = one_in(5);
    json plan{{"execution",
               {{"slots", 1 + choose_(5)},
                {"strategy", pick({"independent", "phase_first", "slot_first"})},
                {"on_first_failure", pick({"stop", "continue"})},
                {"order", by_dependencies_ ? "dependencies" : "listed"},
                {"workers", 1 + choose_(3)},
                {"max_step_runs", 4}}}};
    plan["setup"] = list(choose_(2));
    plan["steps"] = list(1 + choose_(6));
    if (one_in(5)) plan["steps"].push_back(with_id(shutdown()));
    plan["teardown"] = list(choose_(3));
    if (!created_.empty())
      plan["teardown"].push_back(with_id({{"locks", created_}, {"lock_mode", "release"}}));

    std::string station = std::string(generated_station) + (one_in(3) ? parts_on_nodes : local_parts);
    if (has_alarm_) {
      station += "[[alarms]]\nid = 'hot'\nchannel = 'temp'\nop = '>'\nthreshold = 300.0\ndebounce_s = " +
                 to_text(pick({0, 1})) +
                 "\naction = " + to_text(pick({"warn", "abort_run", "safe_shutdown"}));
    }
    return {{.plan = {"plan.json", plan.dump(1)},
             .station = source_file{"station.toml", station},
             .cycles = 1 + choose_(2),
             .answers = source_file{"answers.json", to_text(answers_)}},
            risky_ || (has_jump_ && has_create_)};
  }

 private:
  bool one_in(int count) { return choose_(count) == count - 1; }
  json pick(const std::vector<json>& options) {
    return options.at(static_cast<std::size_t>(choose_(static_cast<int>(options.size()))));
  }
  json milliseconds() { return pick({0, 100, 100, 500, 1000}); }

  json with_id(json entry) {
    const auto id = "s" + std::to_string(++last_id_);
    entry["id"] = id;
    if (one_in(4)) entry["uid"] = "u" + id;
    if (entry.contains("prompt") && one_in(2))
      answers_[id] = {pick({"ok", "ng", "quit"}), pick({"ok", "ng"})};
    if (member(entry, "inputs").contains("results")) returns_v_ = id;
    return entry;
  }

  json list(int length) {
    json steps = json::array();
    for (int count = 0; count < length; ++count) {
      if (one_in(12)) {
        add_monitor(steps);
        continue;
      }
      if (by_dependencies_ || !one_in(5)) {
        steps.push_back(with_id(any_step()));
        continue;
      }
      const auto group = "g" + std::to_string(last_id_);
      for (int station = 2 + choose_(2); station > 0; --station) {
        steps.push_back(with_id(with_options(foreground())));
        steps.back()["pool_group"] = group;
      }
    }
    for (std::size_t index = 0; index < steps.size(); ++index) link(steps, index);
    return steps;
  }

  /// A task that fails in the first slot, with a step before its join that may jump past it.
  void add_monitor(json& steps) {
    auto monitor = spawn();
    if (member(monitor, "plugin") == "sim") {
      monitor["inputs"]["results"] = json::array({{{"v", "${slot.index}"}}});
      monitor["validation"] = {{"type", "numeric"}, {"key", "v"}, {"operator", ">"}, {"threshold", 1}};
    }
    const json join{{"mode", "join"}, {"id", monitor["background"]["id"]}, {"propagate_failure", true}};
    steps.push_back(with_id(std::move(monitor)));
    steps.push_back(with_id(call()));
    if (!by_dependencies_ && one_in(2)) {
      has_jump_ = true;
      steps.back()["on_pass"]["jump_to"] = "teardown";
    }
    steps.push_back(with_id({{"background", join}, {"timeout_ms", 500}}));
  }

  void link(json& steps, std::size_t index) {
    const auto id_below = [&](std::size_t end) {
      const auto& target = steps[static_cast<std::size_t>(choose_(static_cast<int>(end)))];
      return target.value("uid", target["id"]);
    };
    if (index > 0 && !steps[index].contains("lock_mode") && one_in(15)) steps[index]["enabled"] = false;
    if (by_dependencies_) {
      if (index > 0 && one_in(2)) steps[index]["depends_on"] = id_below(index);
      return;
    }
    if (!one_in(6)) return;
    has_jump_ = true;
    const auto key = steps[index].contains("pool_group") ? pick({"on_fail", "on_error"})
                                                         : pick({"on_fail", "on_error", "on_pass"});
    const auto target = one_in(4) ? json("teardown") : id_below(steps.size());
    auto& from = steps[index].contains("prompt") && one_in(2) ? steps[index]["prompt"]["buttons"][1]
                                                              : steps[index][key.get<std::string>()];
    from["jump_to"] = target;
  }

  json any_step() {
    const auto kind = choose_(10);
    if (kind == 9 && !by_dependencies_) return create_or_release();
    if (kind == 8) return spawn();
    if (kind == 7 && !handles_.empty()) return stop_or_join();
    return with_options(foreground());
  }

  json foreground() {
    const auto kind = choose_(8);
    if (kind == 7 || kind == 5) return method_step();
    if (kind == 6 && one_in(4)) return {{"kind", "prompt"}, {"message", "Ready?"}, {"timeout_s", 1}};
    if (kind == 6 && one_in(2)) return json::object();
    if (kind < 6) return call();
    return {{"timeout_ms", 2000},
            {"prompt",
             {{"title", "Look"},
              {"buttons",
               {{{"id", "ok"}, {"action", "pass"}},
                {{"id", "ng"}, {"action", "fail"}},
                {{"id", "quit"}, {"action", "abort"}}}}}}};
  }

  json call() {
    if (one_in(4))
      return {{"plugin", pick({"probe", "supply"})},
              {"action", "go"},
              {"simulate", {{"duration_ms", milliseconds()}}}};
    json entry{{"plugin", "sim"}, {"action", "work"}, {"inputs", {{"duration_ms", milliseconds()}}}};
    if (one_in(4)) {
      entry["inputs"]["results"] = {{{"v", pick({"${slot.index}", 0})}}, {{"v", 1}}};
      entry["validation"] = {
          {"type", "numeric"}, {"key", "v"}, {"operator", "range"}, {"min", 1}, {"max", 3}};
    }
    if (!returns_v_.empty() && one_in(6)) entry["inputs"]["duration_ms"] = "${steps." + returns_v_ + ".v}";
    if (one_in(5)) entry["inputs"]["stop_delay_ms"] = pick({100, 5000, 60000});
    if (one_in(5)) entry["timeout_ms"] = pick({1000, 500, 100});
    return entry;
  }

  json shutdown() {
    return {
        {"kind", "safe_shutdown"}, {"cool_target", {{"oven", 30}, {"volts", 0}}}, {"duration_s", choose_(3)}};
  }

  json method_step() {
    has_alarm_ = has_alarm_ || one_in(2);
    const json target{{"name", pick({"oven", "volts"})}};
    const json condition{{"channel", "temp"}, {"op", ">"}, {"value", 200}};
    auto entry = pick({{{"kind", "setpoint"}, {"target", target}, {"value", 400}},
                       {{"kind", "hold"},
                        {"target", target},
                        {"value", 400},
                        {"duration_s", 2},
                        {"end_condition", condition}},
                       {{"kind", "ramp"}, {"target", target}, {"end_value", 350}, {"duration_s", 0.4}},
                       {{"kind", "ramp"},
                        {"target", target},
                        {"start_value", 100},
                        {"end_value", 400},
                        {"rate_per_second", 1000}},
                       {{"kind", "wait"},
                        {"end_condition", condition},
                        {"timeout_s", 1},
                        {"on_timeout", pick({"warn", "abort", "safe_shutdown"})}},
                       {{"kind", "acquire"}, {"duration_s", 1}},
                       {{"kind", "custom"}, {"handler_id", "probe.zero"}},
                       shutdown()});
    if (has_alarm_ && one_in(3)) {
      entry["safety_overrides"].push_back(
          pick({{{"alarm_id", "hot"}, {"disable", true}}, {{"alarm_id", "hot"}, {"threshold", 100}}}));
    }
    if (one_in(8)) entry["timeout_ms"] = pick({1000, 100});
    return entry;
  }

  json some_locks() {
    json names = json::array();
    for (int count = 1 + choose_(3); count > 0; --count)
      names.push_back(pick({"dmm", "Psu", "awg", "own_${slot.index}"}));
    return names;
  }

  json with_locks(json entry) {
    if (!one_in(2)) return entry;
    entry["locks"] = some_locks();
    entry["lock_timeout_ms"] = pick({5000, 1000, 500, 100});
    return entry;
  }

  json with_options(json entry) {
    if (one_in(5)) entry["retry"] = {{"limit", 1 + choose_(2)}, {"delay_ms", milliseconds()}};
    return with_locks(std::move(entry));
  }

  json create_or_release() {
    const auto name = pick({"dmm", "Psu", "awg"}).get<std::string>();
    has_create_ = true;
    const bool held = created_.erase(name) > 0;
    if (!held) created_.insert(name);
    auto entry = call();
    entry.update({{"locks", {name}}, {"lock_mode", held ? "release" : "create"}});
    return entry;
  }

  json spawn() {
    auto entry = with_locks(one_in(4) ? method_step() : call());
    const bool endless = member(entry, "plugin") == "sim" && one_in(2);
    if (endless) entry["inputs"]["forever"] = true;
    handles_.push_back(endless);
    risky_ = risky_ || entry.contains("locks");
    entry["background"] = {{"mode", "spawn"}, {"id", "h" + std::to_string(handles_.size() - 1)}};
    return entry;
  }

  json stop_or_join() {
    const auto handle = choose_(static_cast<int>(handles_.size()));
    json entry{{"background", {{"mode", pick({"stop", "join"})}, {"id", "h" + std::to_string(handle)}}}};
    if (entry["background"]["mode"] == "join") {
      entry["background"]["propagate_failure"] = one_in(2);
      if (handles_[static_cast<std::size_t>(handle)] || one_in(3)) entry["timeout_ms"] = 500;
    }
    return entry;
  }

  const std::function<int(int)>& choose_;
  int last_id_ = 0;
  json answers_ = json::object();
  /// The latest step whose result has a `v`.
  std::string returns_v_;
  std::set<std::string> created_;
  /// For each task, whether it is endless.
  std::vector<bool> handles_;
  bool by_dependencies_ = false;
  bool has_alarm_ = false;
  bool has_jump_ = false;
  bool has_create_ = false;
  bool risky_ = false;
};

}  // namespace

generated_plan generate_plan(const std::function<int(int)>& choose) {
  return plan_writer(choose).write();
}

}  // namespace troupe::testing
