#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

/// Times of day, as milliseconds since 1970 in UTC.
namespace troupe::store {

std::int64_t utc_now_ms();

/// "2025-03-01T14:30:00.000Z"
std::string format_utc(std::int64_t ms);

/// Reads "2025-03-01", "2025-03-01T14:30", the same with seconds and with `Z` or an offset, or a time before
/// `now_ms` such as "90s", "30m", "8h" or "7d".
std::optional<std::int64_t> parse_utc(std::string_view text, std::int64_t now_ms);

}  // namespace troupe::store
