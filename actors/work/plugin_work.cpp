#include <fmt/format.h>

#include "actors/work/work.hpp"

namespace troupe {
namespace {

class plugin_call_work : public work {
 public:
  plugin_call_work(const work_site& site, const plugin_work& call) : work(site), call_(site.self) {
    const auto& entry = site.entry;
    auto values = site.placeholders();
    name_ = expand_text(call.plugin, values);
    const auto found = site.job.plugins.find(name_);
    if (entry.kind && (found == site.job.plugins.end() || call.action.empty())) {
      throw std::runtime_error(fmt::format(
          "the handler '{}{}{}' is not registered; write PLUGIN.ACTION with a plugin of the station", name_,
          call.action.empty() ? "" : ".", call.action));
    }
    if (found == site.job.plugins.end())
      throw std::runtime_error(fmt::format("the station has no plugin '{}'", name_));
    plugin_ = found->second;
    for (const auto& rule : entry.limits) {
      if (!reads_a_stand_in(rule)) limits_.push_back(expand_limit(rule, values));
    }
    request_ = {
        .context = site.job.context(), .timeout = entry.timeout, .simulated = {entry.stand_in_duration}};
    if (entry.stand_in_result && site.job.run->recipe.simulated)
      request_.simulated.result = expand(*entry.stand_in_result, values);
    request_.context.step_id = entry.id;
    request_.context.attempt = site.attempt;
    values.inserted = &request_.inserted;
    request_.action = expand_text(call.action, values);
    request_.inputs = expand(call.inputs, values);
  }

  std::string awaited() const override { return fmt::format("plugin '{}' to return", name_); }

 private:
  /// A stand-in with no result gives no bound to compare with, so such a limit is left unjudged too.
  bool reads_a_stand_in(const limit& rule) const {
    const auto is_stand_in = [](const auto& returned) { return returned.second.is_null(); };
    const auto is_void = [&](const json& bound) {
      return !bound.is_null() && expand(bound, site_.placeholders()).is_null();
    };
    return !rule.prepared && std::any_of(site_.results.begin(), site_.results.end(), is_stand_in) &&
           (is_void(rule.operand) || is_void(rule.upper));
  }

  void begin() override {
    const auto id = call_.open([this](message& body) {
      if (auto* ended = body.as<plugin::done>()) conclude(*ended);
    });
    site_.self.send(plugin_, plugin::call{id, std::move(request_)});
  }

  void interrupt(stop_cause, duration grace) override {
    site_.self.send(plugin_, plugin::stop{call_.id(), grace});
  }

  void conclude(plugin::done& ended) {
    call_.close();
    auto& reply = ended.reply;
    work_result result{.killed = ended.killed};
    if (!reply.succeeded()) {
      result.result = reply.status == call_status::timeout ? outcome::timeout : outcome::error;
      result.error = std::move(reply.error);
    } else if (reply.status == call_status::unjudged) {
      result.values = nullptr;
    } else {
      auto judged = judge(reply.values, limits_);
      result.result = judged.verdict;
      result.measurements = std::move(judged.measurements);
      if (reply.values.is_object()) result.values = std::move(reply.values);
    }
    finish(std::move(result));
  }

  std::string name_;
  address plugin_;
  std::vector<limit> limits_;
  call_request request_;
  exchange call_;
};

}  // namespace

std::unique_ptr<work> make_work(const work_site& site, const plugin_work& call) {
  return std::make_unique<plugin_call_work>(site, call);
}

}  // namespace troupe
