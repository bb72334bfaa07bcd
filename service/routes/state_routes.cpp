#include <fmt/format.h>

#include "config/text.hpp"
#include "sequences/media.hpp"
#include "service/routes/routes.hpp"

namespace troupe::service {
namespace {

constexpr std::size_t all_prompts = std::numeric_limits<std::size_t>::max();

http::response slot_detail(const line_view& view, const http::request& asked) {
  const auto after = static_cast<std::uint64_t>(number_parameter(asked, "after", 0));
  const auto* slot = view.find_slot(asked.path_parts[0]);
  if (slot == nullptr)
    throw http::rejection{404, fmt::format("there is no slot '{:.100}'", asked.path_parts[0])};
  std::string events;
  slot->events.each_after(after, [&](const event_log::entry& one) {
    events.append(events.empty() ? "" : ",").append(one.text);
    return true;
  });
  return {.body = fmt::format(
              R"({{"slot":{},"job":{},"prompts":{},"last":{},"incomplete":{},"events":[{}]}})", slot->text,
              slot->job, to_text(describe_prompts(*view.prompts, all_prompts, slot->key)), view.last_event,
              slot->events.last_dropped() > after, events)};
}

/// Forms name their images from the plan's folder.
http::response form_image(const line_link& line, const http::request& asked) {
  const auto written = asked.parameter("path");
  const auto file = leaves_assets(written) ? std::nullopt
                                           : file_within(line.latest()->setup->recipe.plan.folder(), written);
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

route_list state_routes(const line_link& line) {
  using http::request;
  using http::role;
  const auto status = [&](const request&) {
    state_cursor nothing_seen;
    return http::response{.body = line.after_a_look()->changes_since(nothing_seen, line.now())};
  };
  const auto prompts = [&](const request&) {
    const json all{{"prompts", describe_prompts(*line.latest()->prompts, all_prompts)}};
    return http::json_response(all);
  };
  const auto history = [&line](auto member) {
    return [=, &line](const request& asked) {
      const auto from = from_seconds(number_parameter(asked, "after_s", 0));
      auto found = ((*line.latest()).*member)->since(from);
      found["now_s"] = to_seconds(line.now());
      return http::json_response(found);
    };
  };
  const auto metrics = [&](const request&) {
    return http::response{200, "text/plain; version=0.0.4; charset=utf-8", line.after_a_look()->metrics()};
  };
  return {{"GET", "/api/status", role::line_operator, status},
          {"GET", "/api/prompts", role::line_operator, prompts},
          {"GET", "/api/slots/(.+)", role::line_operator,
           [&](const request& asked) { return slot_detail(*line.latest(), asked); }},
          {"GET", "/api/channels", role::line_operator, history(&line_view::channels)},
          {"GET", "/api/holds", role::engineer, history(&line_view::holds)},
          {"GET", "/api/media/(.+)", role::line_operator,
           [&](const request& asked) {
             return media_response(line.latest()->setup->recipe.plan.folder(), asked.path_parts[0]);
           }},
          {"GET", "/api/image", role::line_operator,
           [&](const request& asked) { return form_image(line, asked); }},
          {"GET", "/metrics", role::line_operator, metrics}};
}

}  // namespace troupe::service
