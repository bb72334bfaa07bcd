#include <fmt/format.h>

#include "config/text.hpp"
#include "sequences/media.hpp"
#include "service/routes/routes.hpp"

namespace troupe::service {
namespace {

constexpr std::size_t all_prompts = std::numeric_limits<std::size_t>::max();

http::response slot_detail(live_line& line, const http::request& asked) {
  const auto after = static_cast<std::uint64_t>(number_parameter(asked, "after", 0));
  const auto locked = line.lock();
  auto& state = locked->state;
  auto* card = state.slots.find(asked.path_parts[0]);
  if (card == nullptr)
    throw http::rejection{404, fmt::format("there is no slot '{:.100}'", asked.path_parts[0])};
  std::string events;
  card->events.each_after(after, [&](const event_log::entry& one) {
    events.append(events.empty() ? "" : ",").append(one.text);
    return true;
  });
  return {.body = fmt::format(
              R"({{"slot":{},"job":{},"prompts":{},"last":{},"incomplete":{},"events":[{}]}})",
              state.slots.text_of(*card), card->job, to_text(state.prompts.list(all_prompts, card->key)),
              state.last_event(), card->events.last_dropped() > after, events)};
}

/// Forms name their images from the plan's folder.
http::response form_image(plan_watch& plans, const http::request& asked) {
  const auto written = asked.parameter("path");
  const auto file =
      leaves_assets(written) ? std::nullopt : file_within(plans.latest()->recipe.plan.folder(), written);
  const auto type = file ? media_content_type(*file) : "";
  if (!type.starts_with("image/")) throw http::rejection{404, "there is no such image in the plan's folder"};
  return sandboxed_file(*file);
}

}  // namespace

http::response media_response(const std::filesystem::path& plan_folder, const std::string& written) {
  const auto file = leaves_assets(written) ? std::nullopt : find_media(plan_folder, written);
  if (!file || media_type_of(*file).empty())
    throw http::rejection{404, "there is no such image or video in the assets folder"};
  return sandboxed_file(*file);
}

double number_parameter(const http::request& asked, std::string_view name, double otherwise) {
  constexpr double largest = 1e15;
  const auto text = asked.parameter(name);
  const auto number = text.empty() ? otherwise : parse_number(text);
  if (!number || *number < 0 || *number > largest)
    throw http::rejection{400, fmt::format("'{}' must be a number from 0", name)};
  return *number;
}

route_list state_routes(live_line& line, plan_watch& plans) {
  using http::request;
  using http::role;
  const auto status = [&](const request&) {
    plans.look();
    state_cursor nothing_seen;
    return http::response{.body = line.lock()->state.changes_since(nothing_seen, line.now())};
  };
  const auto prompts = [&](const request&) {
    const json all{{"prompts", line.lock()->state.prompts.list(all_prompts)}};
    return http::json_response(all);
  };
  const auto history = [&line](auto member) {
    return [=, &line](const request& asked) {
      const auto from = from_seconds(number_parameter(asked, "after_s", 0));
      auto found = (line.lock()->state.*member).since(from);
      found["now_s"] = to_seconds(line.now());
      return http::json_response(found);
    };
  };
  const auto metrics = [&](const request&) {
    plans.look();
    return http::response{200, "text/plain; version=0.0.4; charset=utf-8", line.lock()->state.metrics()};
  };
  return {{"GET", "/api/status", role::line_operator, status},
          {"GET", "/api/prompts", role::line_operator, prompts},
          {"GET", "/api/slots/(.+)", role::line_operator,
           [&](const request& asked) { return slot_detail(line, asked); }},
          {"GET", "/api/channels", role::line_operator, history(&line_state::channels)},
          {"GET", "/api/holds", role::engineer, history(&line_state::holds)},
          {"GET", "/api/media/(.+)", role::line_operator,
           [&](const request& asked) {
             return media_response(plans.latest()->recipe.plan.folder(), asked.path_parts[0]);
           }},
          {"GET", "/api/image", role::line_operator,
           [&](const request& asked) { return form_image(plans, asked); }},
          {"GET", "/metrics", role::line_operator, metrics}};
}

}  // namespace troupe::service
