#pragma once

#include <string_view>

namespace troupe::exports {

/// The media type that a file's name suggests.
std::string_view media_type(std::string_view name);

}  // namespace troupe::exports
