#include "records/export/attachments.hpp"

#include "config/text.hpp"

namespace troupe::exports {

std::string_view media_type(std::string_view name) {
  constexpr std::pair<std::string_view, std::string_view> types[]{
      {".png", "image/png"},       {".jpg", "image/jpeg"},  {".jpeg", "image/jpeg"},
      {".gif", "image/gif"},       {".webp", "image/webp"}, {".json", "application/json"},
      {".pdf", "application/pdf"}, {".csv", "text/csv"},    {".txt", "text/plain"},
      {".log", "text/plain"}};
  const auto lowered = lower_case(name);
  for (const auto& [extension, type] : types) {
    if (lowered.ends_with(extension)) return type;
  }
  return "application/octet-stream";
}

}  // namespace troupe::exports
