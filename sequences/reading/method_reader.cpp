#include <fmt/format.h>

#include "sequences/reading/reading.hpp"

namespace troupe::reading {
namespace {

/// Reads the keys that belong to a step's `kind`.
class method_reader {
 public:
  method_reader(fields& keys, context& reading) : keys_(keys), reading_(reading) {}

  step_work read(method_kind kind) {
    switch (kind) {
      case method_kind::hold: return wait_after({target("value")}, kind);
      case method_kind::ramp: return ramp();
      case method_kind::setpoint: return dwell_work{.writes = {target("value")}};
      case method_kind::wait: return wait();
      case method_kind::prompt: return prompt();
      case method_kind::acquire:
        keys_.require("duration_s", "how long to record");
        return dwell_work{.length = positive_seconds("duration_s")};
      case method_kind::safe_shutdown: return safe_shutdown();
      case method_kind::custom: return custom();
    }
    return {};
  }

 private:
  /// A number, or text whose placeholders give one later.
  json quantity(const node* written) {
    if (written == nullptr) return nullptr;
    if (!reading_.result.interpolation || !has_placeholder(written->scalar))
      return keys_.number_of(*written).value_or(0);
    if (check_placeholders(*written, keys_, reading_) != known::at_load) return written->scalar;
    try {
      return expand_number(written->scalar, reading_.variables_only());
    } catch (const expansion_error& failure) {
      keys_.error_at(written->at, failure.what());
      return 0;
    }
  }

  std::optional<double> constant(std::string_view key) {
    const auto value = quantity(keys_.find(key));
    if (value.is_string())
      keys_.error(key, fmt::format("'{}' must be known at load; use a number or a variable", key));
    return value.is_number() ? std::optional(value.get<double>()) : std::nullopt;
  }

  std::optional<duration> seconds(std::string_view key) {
    const auto value = constant(key);
    if (value && *value < 0) keys_.error(key, fmt::format("'{}' must be 0 or more", key));
    return value ? std::optional(from_seconds(*value)) : std::nullopt;
  }

  std::optional<duration> positive_seconds(std::string_view key) {
    const auto value = constant(key);
    if (value && *value <= 0) keys_.error(key, fmt::format("'{}' must be greater than 0", key));
    return value ? std::optional(from_seconds(*value)) : std::nullopt;
  }

  std::string channel_name(fields& table, std::string_view key) {
    if (table.required_text(key, "the channel's name").empty()) return {};
    return read_name(table.find(key), table, reading_);
  }

  channel_value target(std::string_view value_key) {
    keys_.require(value_key, "the number to write");
    channel_value write{.value = quantity(keys_.find(value_key)), .at = keys_.at("target")};
    keys_.require("target", "a table whose 'name' is the channel to write");
    if (auto table = keys_.table("target")) {
      write.channel = channel_name(*table, "name");
      write.at = table->at("name");
      table->reject_unknown();
    }
    return write;
  }

  std::optional<end_condition> condition() {
    auto table = keys_.table("end_condition");
    if (!table) return {};
    table->require("value", "the threshold");
    table->require("op", "a comparison such as \">=\"");
    const auto op = table->keyword("op", {comparison_symbols.begin(), comparison_symbols.end() - 1});
    end_condition until{
        {channel_name(*table, "channel"), quantity(table->find("value")), table->at("channel")},
        static_cast<comparison>(op.value_or(0))};
    table->reject_unknown();
    return until;
  }

  dwell_work wait_after(std::vector<channel_value> writes, method_kind kind) {
    if (!keys_.has("duration_s") && !keys_.has("end_condition")) {
      keys_.error(
          {}, fmt::format("a {} step needs either duration_s or end_condition; add one", to_string(kind)));
    }
    return {.writes = std::move(writes), .length = seconds("duration_s"), .until = condition()};
  }

  dwell_work wait() {
    auto work = wait_after({}, method_kind::wait);
    work.timeout = positive_seconds("timeout_s");
    const auto policy =
        keys_.keyword("on_timeout", {timeout_policy_names.begin(), timeout_policy_names.end()});
    work.on_timeout = static_cast<timeout_policy>(policy.value_or(0));
    return work;
  }

  ramp_work ramp() {
    ramp_work work{.end = target("end_value"),
                   .start = quantity(keys_.find("start_value")),
                   .length = positive_seconds("duration_s")};
    const auto rate = constant("rate_per_second");
    work.rate_per_second = rate.value_or(0);
    if (!keys_.has("duration_s") && !keys_.has("rate_per_second")) {
      keys_.error({}, "a ramp step needs either rate_per_second or duration_s; add one");
    } else if (!keys_.has("duration_s") && rate == 0.0) {
      keys_.error("rate_per_second",
                  "a ramp with a 'rate_per_second' of 0 never arrives; give a rate or 'duration_s'");
    }
    return work;
  }

  prompt_work prompt() {
    keys_.required_text("message", "the text that the operator sees");
    return {.title = read_template(keys_, "title", reading_).value_or("Operator confirmation"),
            .body = read_template(keys_, "message", reading_).value_or(""),
            .buttons = {{.id = "confirm", .label = "Confirm", .color = "green", .key = "Enter"}},
            .timeout = positive_seconds("timeout_s")};
  }

  void add_cool_targets(std::span<const node> entries, const std::string& prefix, dwell_work& work) {
    for (const auto& entry : entries) {
      // In TOML, `heater.setpoint = 25` without quotes is a nested table.
      const node name{.scalar = prefix + entry.key, .at = entry.key_at};
      if (entry.is_table()) {
        add_cool_targets(entry.children, prefix + entry.key + '.', work);
      } else {
        work.writes.push_back({read_name(&name, keys_, reading_), quantity(&entry), entry.key_at});
      }
    }
  }

  dwell_work safe_shutdown() {
    dwell_work work{.length = seconds("duration_s")};
    add_cool_targets(keys_.entries("cool_target"), "", work);
    return work;
  }

  plugin_work custom() {
    keys_.required_text("handler_id", "PLUGIN.ACTION");
    const auto handler = read_name(keys_.find("handler_id"), keys_, reading_);
    // The dot in a placeholder such as ${slot.index} does not end the plugin's name.
    auto dot = handler.find('.');
    while (dot != std::string::npos && handler.find('}', dot) < handler.find("${", dot))
      dot = handler.find('.', dot + 1);
    plugin_work call{handler.substr(0, dot), dot == std::string::npos ? "" : handler.substr(dot + 1)};
    if (const auto params = keys_.table("params")) {
      check_placeholders(params->source(), keys_, reading_);
      call.inputs = params->source().to_json();
    }
    return call;
  }

  fields& keys_;
  context& reading_;
};

}  // namespace

void read_method_step(fields& keys, step& entry, context& reading) {
  entry.work = method_reader(keys, reading).read(entry.kind.value());
}

}  // namespace troupe::reading
