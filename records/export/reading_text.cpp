#include "records/export/reading_text.hpp"

namespace troupe::exports {
namespace {

std::string amount(const json& object, std::string_view key, std::string_view unit_key) {
  const auto unit = text_member(object, unit_key);
  return to_display(member(object, key)) + (unit.empty() ? "" : " " + unit);
}

}  // namespace

std::string reading_text(const json& measurement) {
  if (!member(measurement, "curve").is_null()) return "a curve";
  if (const auto& point = member(measurement, "failed_point"); !point.is_null())
    return amount(point, "value", "unit") + " at " + amount(point, "x", "x_unit");
  return member(measurement, "value").is_null() ? "no value" : amount(measurement, "value", "unit");
}

}  // namespace troupe::exports
