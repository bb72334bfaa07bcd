#include <fmt/format.h>

#include "actors/resources/resources.hpp"
#include "sequences/answers.hpp"
#include "sequences/forms/form_rules.hpp"

namespace troupe {
namespace {

class prompt_desk_actor : public actor_of<prompt_desk_actor> {
 public:
  explicit prompt_desk_actor(const run_setup& run) : run_(run) {}

  void on(prompt::show& request) {
    const auto prompt_id = "p" + std::to_string(++last_number_);
    const auto& prepared = prepared_answer(run_.answers_for(request.job), request.step, request.attempt);
    const bool asks = !member(request.view, "buttons").empty();
    const bool automatic = asks && (!prepared.is_null() || run_.recipe.auto_acknowledge);
    auto timeout = asks ? request.timeout : time_limit();
    if (asks && !run_.recipe.attended && !(timeout && request.timeout_always_holds)) {
      timeout = std::min(timeout.value_or(prompt::unattended_wait), prompt::unattended_wait);
    }
    json fields{{"prompt_id", prompt_id}};
    fields.update(request.view);
    fields["timeout_s"] = timeout ? json(to_seconds(*timeout)) : json();
    fields["attended"] = run_.recipe.attended && !automatic;
    emit({event_kind::prompt_shown, request.job, request.step, std::move(fields)});

    by_ticket_.emplace(request.id, prompt_id);
    auto& shown = open_.try_emplace(prompt_id, *this, std::move(request), sender()).first->second;
    if (shown.is_form() && asks && (automatic || !run_.recipe.attended)) {
      if (settle_form(prompt_id, shown, prepared)) return;
    } else if (automatic) {
      if (!prepared.is_null()) return answer(prompt_id, {.by = "answers", .button = to_display(prepared)});
      return answer(prompt_id, {.by = "auto_acknowledge", .button = button_where(shown, "action", "pass")});
    }
    if (timeout) shown.due = later_by(now(), *timeout);
    if (timeout) shown.deadline.start(*timeout, [this, prompt_id] { give_up(prompt_id, "timeout"); });
  }

  void on(outside::answered& input) { take_answer(input); }

  void on(order::answer& order) {
    auto result = take_answer({order.prompt_id, order.button, std::move(order.values), order.from.by});
    give_receipt(std::move(order.from), std::move(result));
  }

  void on(prompt::update& news) {
    const auto found = by_ticket_.find(news.id);
    if (found == by_ticket_.end()) return;
    update_form(open_.at(found->second).request.view, news.contents);
    announce_update(found->second, news.contents, nullptr);
  }

  void on(prompt::withdraw& request) {
    if (const auto found = by_ticket_.find(request.id); found != by_ticket_.end())
      give_up(std::string(found->second), request.reason);
  }

  void on(supervision::evict& request) {
    std::vector<std::string> theirs;
    for (const auto& [prompt_id, shown] : open_) {
      if (shown.request.id.job == request.id.job) theirs.push_back(prompt_id);
    }
    for (const auto& prompt_id : theirs) give_up(prompt_id, "external_stop");
    reply(acknowledged{request.id});
  }

 private:
  struct open_prompt {
    open_prompt(actor& desk, prompt::show asked, address from)
        : request(std::move(asked)), asker(std::move(from)), deadline(desk) {}

    bool is_form() const { return request.view.contains("components"); }

    prompt::show request;
    address asker;
    timer deadline;
    time_limit due;
  };

  order::receipt take_answer(const outside::answered& given) {
    const auto& prompt_id = given.prompt_id;
    // After a stall, an answer may come before the timer that is overdue.
    if (const auto late = open_.find(prompt_id);
        late != open_.end() && late->second.due && now() > *late->second.due)
      give_up(prompt_id, "timeout");
    const auto shown = open_.find(prompt_id);
    if (shown == open_.end())
      return {order::objection::conflict, "this prompt has been answered already, or has ended"};
    if (button_where(shown->second, "id", given.button).empty())
      return {order::objection::malformed, fmt::format("this prompt has no button '{:.100}'", given.button)};
    prompt::closed ending{.by = "operator", .button = given.button};
    if (shown->second.is_form()) {
      auto form = check_form(shown->second.request.view["components"], given.values);
      if (!form.problems.empty()) {
        announce_update(prompt_id, json::object(), form.problems);
        return {order::objection::malformed, "the form refuses these values"};
      }
      ending.values = std::move(form.values);
    }
    answer(prompt_id, std::move(ending), given.by);
    return {};
  }

  static std::string button_where(const open_prompt& shown, std::string_view key, std::string_view value) {
    for (const auto& button : member(shown.request.view, "buttons")) {
      if (text_member(button, key) == value) return text_member(button, "id");
    }
    return {};
  }

  /// Without an operator. Returns false if the form has nothing wrong with it, and nobody to submit it.
  bool settle_form(const std::string& prompt_id, const open_prompt& shown, const json& prepared) {
    auto form = check_form(member(shown.request.view, "components"), prepared);
    const bool acknowledged = prepared.is_null() && run_.recipe.auto_acknowledge;
    if (!form.problems.empty() && !(acknowledged && run_.recipe.simulated)) {
      std::vector<std::string> faults;
      for (const auto& [key, problem] : form.problems.items())
        faults.push_back(fmt::format("the input '{}': {}", key, to_display(problem)));
      give_up(prompt_id, "invalid",
              fmt::format("{}; give a valid value under '{}' in the --answers file", fmt::join(faults, "; "),
                          shown.request.step));
      return true;
    }
    if (prepared.is_null() && !acknowledged) return false;
    answer(prompt_id, {.by = acknowledged ? "auto_acknowledge" : "answers",
                       .button = button_where(shown, "action", "pass"),
                       .values = std::move(form.values),
                       .stood_in = !form.problems.empty()});
    return true;
  }

  void announce_update(const std::string& prompt_id, const json& contents, const json& problems) {
    const auto& request = open_.at(prompt_id).request;
    json fields{{"prompt_id", prompt_id}, {"values", contents}};
    if (!problems.is_null()) fields["problems"] = problems;
    emit({event_kind::prompt_updated, request.job, request.step, std::move(fields)});
  }

  void answer(const std::string& prompt_id, prompt::closed ending, const std::string& giver = {}) {
    json fields{{"prompt_id", prompt_id}, {"button", ending.button}, {"by", ending.by}};
    if (!giver.empty()) fields["given_by"] = giver;
    if (!ending.values.is_null()) fields["values"] = ending.values;
    close(prompt_id, {.kind = event_kind::prompt_answered, .fields = std::move(fields)}, std::move(ending));
  }

  void give_up(const std::string& prompt_id, const std::string& reason, const std::string& error = {}) {
    json fields{{"prompt_id", prompt_id}, {"reason", reason}};
    if (!error.empty()) fields["error"] = error;
    close(prompt_id,
          {.kind = event_kind::prompt_unanswered,
           .fields = std::move(fields),
           .level = reason == "closed" ? severity::info : severity::warning},
          {.reason = reason, .error = error});
  }

  void close(const std::string& prompt_id, event happened, prompt::closed ending) {
    const auto closed = open_.extract(prompt_id);
    const auto& request = closed.mapped().request;
    by_ticket_.erase(request.id);
    happened.job = request.job;
    happened.step = request.step;
    emit(std::move(happened));
    ending.id = request.id;
    send(closed.mapped().asker, std::move(ending));
  }

  const run_setup& run_;
  std::uint64_t last_number_ = 0;
  std::map<std::string, open_prompt> open_;
  std::unordered_map<ticket, std::string, ticket_hash> by_ticket_;
};

}  // namespace

std::unique_ptr<actor> make_prompt_desk(const run_setup& run) {
  return std::make_unique<prompt_desk_actor>(run);
}

}  // namespace troupe
