#include "service/state/open_prompts.hpp"

#include <fmt/format.h>

#include "sequences/forms/form_rules.hpp"

namespace troupe::service {

json describe_prompts(const prompt_list& prompts, std::size_t most, std::string_view slot) {
  json listed = json::array();
  for (auto prompt = prompts.begin(); prompt != prompts.end() && listed.size() < most; ++prompt) {
    if (slot.empty() || text_member((*prompt)->shown, "slot") == slot) listed.push_back((*prompt)->shown);
  }
  return listed;
}

bool open_prompts::apply(const event& happened, int run, duration at) {
  const auto& fields = happened.fields;
  if (!to_string(happened.kind).starts_with("prompt.")) return false;
  auto id = fmt::format("{}-{}-{}", instance_, run, text_member(fields, "prompt_id"));
  if (happened.kind == event_kind::prompt_shown) {
    if (member(fields, "attended") != true || member(fields, "buttons").empty()) return false;
    json shown{{"id", id}, {"slot", happened.job.slot}, {"step", happened.step}, {"shown_s", to_seconds(at)}};
    shown.update(fields);
    by_id_.emplace(
        std::move(id),
        prompts_.insert(prompts_.end(), std::make_shared<open_prompt>(open_prompt{std::move(shown), run})));
    return true;
  }
  const auto found = by_id_.find(id);
  if (found == by_id_.end()) return false;
  if (happened.kind == event_kind::prompt_updated) {
    // The last version may have been published.
    auto updated = std::make_shared<open_prompt>(**found->second);
    update_form(updated->shown, member(fields, "values"));
    if (fields.contains("problems")) updated->shown["problems"] = member(fields, "problems");
    *found->second = std::move(updated);
  } else {
    prompts_.erase(found->second);
    by_id_.erase(found);
  }
  return true;
}

}  // namespace troupe::service
