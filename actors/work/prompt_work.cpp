#include <fmt/format.h>

#include "actors/work/work.hpp"

namespace troupe {
namespace {

class operator_prompt_work : public work {
 public:
  operator_prompt_work(const work_site& site, const prompt_work& prompt)
      : work(site), prompt_(prompt), shown_(site.self) {
    const auto values = site.placeholders();
    view_ = {{"title", expand_text(prompt.title, values)},
             {"body", expand_text(prompt.body, values)},
             {"button_layout", prompt.left_first ? "left_first" : "right_first"}};
    for (const auto& button : prompt.buttons) {
      view_["buttons"].push_back({{"id", button.id},
                                  {"label", expand_text(button.label, values)},
                                  {"action", button_action_names.at(static_cast<std::size_t>(button.action))},
                                  {"color", button.color},
                                  {"key", button.key}});
    }
    if (!prompt.media.is_null()) view_["media"] = prompt.media;
  }

  std::string awaited() const override { return "the operator's answer"; }

 private:
  bool is_method() const { return site_.entry.kind.has_value(); }

  void begin() override {
    auto timeout = site_.entry.timeout;
    if (prompt_.timeout) timeout = std::min(*prompt_.timeout, timeout.value_or(*prompt_.timeout));
    if (is_method()) {
      site_.emit(event_kind::method_prompt_shown,
                 {{"title", view_["title"]},
                  {"message", view_["body"]},
                  {"timeout_s", timeout ? json(to_seconds(*timeout)) : json()}});
    }
    const auto id = shown_.expect<prompt::closed>([this](const prompt::closed& closed) {
      closed.by.empty() ? go_unanswered(closed.reason) : take_answer(closed);
    });
    site_.self.send(site_.job.desk, prompt::show{id, site_.job.key, site_.entry.id, site_.attempt,
                                                 std::move(view_), timeout, prompt_.timeout.has_value()});
  }

  void interrupt(stop_cause, duration) override {
    site_.self.send(site_.job.desk, prompt::withdraw{shown_.id(), "external_stop"});
  }

  void go_unanswered(const std::string& reason) {
    if (is_method())
      site_.emit(event_kind::method_prompt_unanswered, {{"reason", reason}}, severity::warning);
    if (reason != "timeout") return finish();
    finish(work_result::ending(
        is_method() ? outcome::error : outcome::timeout,
        site_.job.run->recipe.attended
            ? "the prompt was not answered in time"
            : "nobody was there to answer the prompt; use --answers or --auto-acknowledge"));
  }

  void take_answer(const prompt::closed& closed) {
    if (is_method()) site_.emit(event_kind::method_prompt_acknowledged, {{"by", closed.by}});
    const auto& button = *std::find_if(prompt_.buttons.begin(), prompt_.buttons.end(),
                                       [&](const prompt_button& one) { return one.id == closed.button; });
    work_result result{.values = {{"button", button.id}},
                       .button_route = button.jump ? &*button.jump : nullptr};
    if (button.action != button_action::pass) {
      result.result = button.action == button_action::fail ? outcome::fail : outcome::aborted;
      result.error = fmt::format("the answer was '{}'", button.id);
    }
    finish(std::move(result));
  }

  const prompt_work& prompt_;
  json view_;
  exchange shown_;
};

}  // namespace

std::unique_ptr<work> make_work(const work_site& site, const prompt_work& prompt) {
  return std::make_unique<operator_prompt_work>(site, prompt);
}

}  // namespace troupe
