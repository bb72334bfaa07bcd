#include "records/store/utc.hpp"

#include <fmt/format.h>
#include <re2/re2.h>

#include <chrono>

#include "config/text.hpp"
#include "config/time.hpp"

namespace troupe::store {
namespace {

namespace chrono = std::chrono;

std::optional<std::int64_t> parse_time_ago(const std::string& text, std::int64_t now_ms) {
  std::string digits;
  char unit = 0;
  if (!RE2::FullMatch(text, R"((\d+(?:\.\d+)?)([smhd]))", &digits, &unit)) return {};
  const double amount = parse_number(digits).value_or(to_seconds(longest_duration));
  const double unit_s = unit == 's' ? 1 : unit == 'm' ? 60 : unit == 'h' ? 3600 : 86'400;
  return now_ms - chrono::duration_cast<chrono::milliseconds>(from_seconds(amount * unit_s)).count();
}

}  // namespace

std::int64_t utc_now_ms() {
  return chrono::duration_cast<chrono::milliseconds>(chrono::system_clock::now().time_since_epoch()).count();
}

std::string format_utc(std::int64_t ms) {
  const chrono::sys_time<chrono::milliseconds> instant{chrono::milliseconds(ms)};
  const auto midnight = chrono::floor<chrono::days>(instant);
  const chrono::year_month_day date(midnight);
  const chrono::hh_mm_ss time(instant - midnight);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     time.hours().count(), time.minutes().count(), time.seconds().count(),
                     time.subseconds().count());
}

std::optional<std::int64_t> parse_utc(std::string_view text, std::int64_t now_ms) {
  const std::string whole(trim(text));
  int year = 0;
  unsigned month = 0;
  unsigned day = 0;
  std::string hour, minute, second, sign, zone_hour, zone_minute;
  constexpr auto form = R"((\d{4})-(\d\d)-(\d\d)(?:[T ]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)"
                        R"((?:Z|([+-])([01]\d):?([0-5]\d))?)?)";
  if (!RE2::FullMatch(whole, form, &year, &month, &day, &hour, &minute, &second, &sign, &zone_hour,
                      &zone_minute))
    return parse_time_ago(whole, now_ms);
  const chrono::year_month_day date{chrono::year(year), chrono::month(month), chrono::day(day)};
  if (!date.ok()) return {};
  const auto part = [](const std::string& digits) { return parse_number(digits).value_or(0); };
  const double offset_s = (sign == "-" ? -1 : 1) * (part(zone_hour) * 3600 + part(zone_minute) * 60);
  const double into_day_s = part(hour) * 3600 + part(minute) * 60 + part(second) - offset_s;
  return chrono::milliseconds(chrono::sys_days(date).time_since_epoch()).count() +
         std::llround(into_day_s * 1000);
}

}  // namespace troupe::store
